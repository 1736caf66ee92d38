-- How many accounts move from each state to each other, a fixed number of calendar months later.
-- An account with no row then is gone, unless no account has one.
WITH panel AS (
  SELECT
    {% include by.read %}
    {{ panel.id.comparable }} AS account,
    {{ panel.period.month }} AS month_no,
    {% if weight is not none %}{{ weight }} AS w,{% endif %}
    COALESCE({{ state }}, 'missing') AS state_now
  FROM {{ source }}
),
-- Among an account's rows that are a whole number of horizons apart, the later month can only be the next.
next_rows AS (
  SELECT
    panel.*
    {% for item in ["month", "state"] + ["w"] * carry_weight %},
    LEAD({% if item == "month" %}month_no{% elif item == "state" %}state_now{% else %}w{% endif %}) OVER (
      PARTITION BY account{% if horizon > panel.step %}, (month_no % {{ horizon }} + {{ horizon }}) % {{ horizon }}{% endif %}
      ORDER BY month_no
    ) AS {% if item == "month" %}next_month{% elif item == "state" %}next_state{% else %}next_w{% endif %}
    {% endfor %}
  FROM panel
),
pairs AS (
  SELECT
    next_rows.*,
    CASE WHEN next_month = month_no + {{ horizon }} THEN next_state ELSE 'gone' END AS state_later
  FROM next_rows
  JOIN {{ paired_months }} AS paired ON paired.observed = month_no
  {% if chosen_months %}JOIN {{ chosen_months }} AS chosen ON chosen.observed = month_no{% endif %}
)
SELECT
  {% include by.keys %}
  state_now,
  state_later,
  COUNT(*) AS n,
  {% if weight is not none %}SUM(w){% else %}CAST(COUNT(*) AS DOUBLE){% endif %} AS amount
  {% if carry_weight %}, SUM(CASE WHEN state_later = 'gone' THEN w ELSE next_w END) AS amount_later{% endif %}
FROM pairs
GROUP BY {% include by.keys %} state_now, state_later
