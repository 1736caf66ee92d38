-- How far apart an account's rows are: the steps between them, the months that those cover, and for each
-- usual spacing the accounts that do not keep to it.
WITH panel AS (
  SELECT {{ panel.id.comparable }} AS account, {{ panel.period.month }} - {{ panel.period.first }} AS month_no
  FROM {{ source }}
),
accounts AS (
  SELECT
    COUNT(*) - 1 AS steps,
    MAX({{ place }}) - MIN({{ place }}) AS covered
    {% for months in spacings %},
    MAX(month_no % {{ months }}) - MIN(month_no % {{ months }}) AS drift_{{ months }}
    {% endfor %}
  FROM panel
  GROUP BY account
)
SELECT
  SUM(steps) AS all_steps,
  SUM(covered) AS all_covered
  {% for months in spacings %}, COUNT(CASE WHEN drift_{{ months }} > 0 THEN 1 END) AS off_{{ months }}{% endfor %}
FROM accounts
