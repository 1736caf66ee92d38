-- What the notes need, in one row: the groups where a target is out of reach, or every cut-off loses money.
WITH by_group AS (
  SELECT MAX(approval_rate) AS most_approved, MIN(bad_rate) AS least_rate, {% if has_profit %}MAX(profit){% else %}0{% endif %} AS most_profit
  FROM {{ cutoff_rates }}
  {% include by.group_by %}
)
SELECT
  SUM(CASE WHEN most_profit < 0 THEN 1 ELSE 0 END) AS losing,
  SUM(CASE WHEN most_approved >= {{ rules.approval_rate or 0.0 }} - {{ 1e-12 }} THEN 0 ELSE 1 END) AS approval_missed,
  SUM(CASE WHEN least_rate <= {{ rules.bad_rate or 0.0 }} + {{ 1e-12 }} THEN 0 ELSE 1 END) AS bad_rate_missed
FROM by_group
