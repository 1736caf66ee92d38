{% set opening = observation_months is none %}
-- One row for each account and {% if opening %}opening{% else %}observation{% endif %} month: the account then, and over the window after it.
-- A month with no row, or with NULL, adds nothing to a maximum, a mean or a count.
{% set first = 0 if opening else 1 %}
WITH panel AS (
  SELECT
    {{ panel.id.comparable }} AS account,
    {{ panel.period.month }} AS month_no,
    {{ panel.period.column }} AS period_value,
    {% for name, amount in amounts.items() %}{{ amount }} AS {{ name | column }},{% endfor %}
    {% if written_off %}
    CASE WHEN {% for flag in written_off %}{% if not loop.first %} OR {% endif %}{{ flag }} <> 0{% endfor %} THEN 1 ELSE 0 END AS written_off,
    {% endif %}
    {{ severity }} AS severity
  FROM {{ source }}
),
{# A second scan and a join cost less than sorting the panel for a window function. #}
account_months AS (
  SELECT
    {{ panel.id.comparable }} AS seen_account,
    {{ panel.period.month }} AS seen
    {% if opened %}, {{ opened.month }} AS opened_no{% endif %}
  FROM {{ source }}
),
accounts AS (
  SELECT
    seen_account,
    MIN(seen) AS first_seen,
    MAX(seen) AS last_seen
    {% if opening %}, MIN({% if opened %}opened_no{% else %}seen{% endif %}) AS observed{% endif %}
  FROM account_months
  GROUP BY seen_account
),
histories AS (
  SELECT panel.*, first_seen, last_seen{% if opening %}, observed{% endif %}
  FROM panel
  JOIN accounts ON seen_account = account
),
windows AS (
  {% if opening %}
  SELECT histories.*, CASE WHEN month_no <= observed + {{ window }} THEN month_no - observed END AS age
  FROM histories
  WHERE month_no <= observed + {{ window }} OR month_no = first_seen
  {% else %}
  SELECT histories.*, observed, month_no - observed AS age
  FROM histories
  CROSS JOIN {{ observation_months }}
  WHERE month_no BETWEEN observed AND observed + {{ window }}
  {% endif %}
),
totals AS (
  SELECT
    account,
    {% if opening %}
    observed,
    MAX(CASE WHEN month_no = first_seen THEN period_value END) AS period_then,
    MIN(first_seen) - observed AS first_age,
    {% else %}
    MAX(CASE WHEN age = 0 THEN period_value END) AS period_then,
    MAX(CASE WHEN age = 0 THEN severity END) AS severity_then,
    {% if written_off %}MAX(CASE WHEN age = 0 THEN written_off END) AS written_off_then,{% endif %}
    observed - MIN(first_seen) + {{ panel.step }} AS months_before,
    {% endif %}
    MAX(last_seen) - observed AS months_after,
    {% if written_off %}MAX(CASE WHEN age >= {{ first }} THEN written_off END) AS written_off_later,{% endif %}
    {% for name in amounts %}
    SUM(CASE WHEN age >= {{ first }} THEN {{ name | column }} END) AS {{ ("sum_" ~ name) | column }},
    COUNT(CASE WHEN age >= {{ first }} THEN {{ name | column }} END) AS {{ ("known_" ~ name) | column }},
    {% endfor %}
    {% if "balance" in amounts %}
    COUNT(CASE WHEN age >= 1 AND {{ "balance" | column }} > 0 THEN 1 END){% if panel.step > 1 %} * {{ panel.step }}{% endif %} AS months_owing,
    {% endif %}
    MAX(CASE WHEN age >= {{ first }} THEN severity END) AS worst
  FROM windows
  GROUP BY account, observed
  {% if not opening %}HAVING MIN(age) = 0{% endif %}
)
SELECT
  totals.*
  {% for name in amounts %},
  {% set total = ("sum_" ~ name) | column %}
  {% include "portfolio/billionths.sql" %} / NULLIF({{ ("known_" ~ name) | column }} * {{ 1e9 }}, 0) AS {{ ("mean_" ~ name) | column }}
  {% endfor %}
FROM totals
