-- What became of the accounts of the starting month. As in the forecast, an account stays where it is once
-- it is a loss, with the amount it had then, or once it has no row.
WITH panel AS (
  SELECT
    {% include by.read %}
    {{ panel.id.comparable }} AS account,
    {{ panel.period.month }} - {{ start }} AS age,
    {{ weight }} AS w,
    COALESCE({{ state }}, 'missing') AS state_now
  FROM {{ source }}
),
histories AS (
  SELECT
    {% for column in by %}
    FIRST_VALUE(group_{{ loop.index }}) OVER (
      PARTITION BY account ORDER BY age ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) AS first_group_{{ loop.index }},
    {% endfor %}
    age,
    w,
    state_now,
    ROW_NUMBER() OVER (PARTITION BY account ORDER BY age) AS row_no,
    LEAD(age) OVER (PARTITION BY account ORDER BY age) AS next_age,
    SUM({{ is_loss }}) OVER (
      PARTITION BY account ORDER BY age ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) - {{ is_loss }} AS losses_before
  FROM panel
  WHERE age BETWEEN 0 AND {{ last }}
),
followed AS (
  SELECT
    {% for column in by %}first_group_{{ loop.index }} AS group_{{ loop.index }},{% endfor %}
    age,
    w,
    state_now,
    CASE WHEN {{ is_loss }} = 1 THEN state_now WHEN next_age = age + {{ panel.step }} THEN NULL ELSE 'gone' END AS ends_in
  FROM histories
  WHERE age + {{ panel.step }} = row_no * {{ panel.step }} AND losses_before = 0
),
cells AS (
  SELECT {% include by.keys %} age, state_now, ends_in, SUM(CAST(w AS DOUBLE)) AS amount
  FROM followed
  GROUP BY {% include by.keys %} age, state_now, ends_in
)
SELECT {% include by.keys %} ahead, CASE WHEN age = ahead THEN state_now ELSE ends_in END AS state_then, amount AS seen
FROM cells
CROSS JOIN {{ months_ahead }}
WHERE ahead <= {{ last }} AND (age = ahead OR (age < ahead AND ends_in IS NOT NULL))
