-- The starting month's amounts by state, times the roll-rate matrix, month after month.
-- Loss and gone absorb. chance_of_loss is the share of a state's starting amount that is lost by that month.
WITH totals AS (
  SELECT
    {% include by.keys %}
    a.state_name AS state_a,
    b.state_name AS state_b,
    MAX(a.is_loss) AS loss_0,
    SUM(CASE WHEN state_now = a.state_name THEN at_start ELSE 0 END) AS amount_0,
    SUM(CASE WHEN state_now = a.state_name AND a.absorbs = 0 THEN moved ELSE 0 END) AS from_a,
    SUM(CASE WHEN state_now = b.state_name AND b.absorbs = 0 THEN moved ELSE 0 END) AS from_b,
    SUM(CASE WHEN state_now = a.state_name AND state_later = b.state_name THEN arrived ELSE 0 END) AS a_to_b,
    SUM(CASE WHEN state_now = b.state_name AND state_later = a.state_name THEN arrived ELSE 0 END) AS b_to_a,
    MAX(a.absorbs) AS a_absorbs
  FROM {{ inputs }}
  CROSS JOIN {{ states }} AS a
  CROSS JOIN {{ states }} AS b
  GROUP BY {% include by.keys %} a.state_name, b.state_name
),
-- Each pair of states has the rates both ways, so that a month is one sum over a and the next one over b,
-- and the panel is read once however many months there are.
month_0 AS (
  SELECT
    {% include by.keys %} state_a, state_b, amount_0, loss_0,
    CASE WHEN from_a > 0 OR a_absorbs = 1 THEN 1 ELSE 0 END AS has_rates,
    CASE WHEN from_a > 0 THEN a_to_b / from_a WHEN state_a = state_b THEN 1 ELSE 0 END AS rate_a_to_b,
    CASE WHEN from_b > 0 THEN b_to_a / from_b WHEN state_a = state_b THEN 1 ELSE 0 END AS rate_b_to_a
  FROM totals
),
{% for month in months %}
{% set before = month - months[0] %}
month_{{ month }} AS (
  SELECT
    *,
    {% if loop.index is odd %}
    SUM(amount_{{ before }} * rate_a_to_b) OVER (PARTITION BY {% include by.keys %} state_b) AS amount_{{ month }},
    SUM(loss_{{ before }} * rate_b_to_a) OVER (PARTITION BY {% include by.keys %} state_b) AS loss_{{ month }}
    {% else %}
    SUM(amount_{{ before }} * rate_b_to_a) OVER (PARTITION BY {% include by.keys %} state_a) AS amount_{{ month }},
    SUM(loss_{{ before }} * rate_a_to_b) OVER (PARTITION BY {% include by.keys %} state_a) AS loss_{{ month }}
    {% endif %}
  FROM month_{{ before }}
),
{% endfor %}
forecasts AS (
  SELECT
    {% include by.keys %}
    ahead,
    state_a AS state_then,
    CASE ahead {% for month in months %}WHEN {{ month }} THEN amount_{{ month }} {% endfor %}END AS expected,
    amount_0 AS at_start,
    CASE WHEN has_rates = 1 THEN CASE ahead {% for month in months %}WHEN {{ month }} THEN loss_{{ month }} {% endfor %}END END AS chance
    {% if actuals %}, {{ 0.0 }} AS seen{% endif %}
  FROM month_{{ months[-1] }}
  CROSS JOIN {{ months_ahead }}
  WHERE state_a = state_b
  {% if actuals %}
  UNION ALL
  SELECT {% include by.keys %} ahead, state_then, {{ 0.0 }}, {{ 0.0 }}, CAST(NULL AS DOUBLE), seen FROM {{ actuals }}
  {% endif %}
)
SELECT
  {% include by.named %}
  CAST(ahead AS BIGINT) AS "month",
  state_then AS "state",
  SUM(expected) AS amount,
  {% if actuals %}CASE WHEN ahead <= {{ known }} THEN SUM(seen) END AS actual,{% endif %}
  {{ period.shown(target_month) }} AS "period",
  {{ is_loss }} AS is_loss,
  SUM(at_start) AS start_amount,
  MAX(chance) AS chance_of_loss
FROM forecasts
CROSS JOIN {{ starting_month }}
GROUP BY {% include by.keys %} observed, ahead, state_then
HAVING MAX(chance) IS NOT NULL OR SUM(expected + at_start{% if actuals %} + seen{% endif %}) > 0
ORDER BY {% include by.keys %} ahead, {{ position }}
