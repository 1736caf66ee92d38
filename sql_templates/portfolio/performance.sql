-- One row for each account and observation month: the account then, and over the window after it.
-- A month with no row, or with NULL, adds nothing to a maximum, a mean or a count.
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
histories AS (
  SELECT
    panel.*,
    MIN(month_no) OVER (PARTITION BY account) AS first_seen,
    MAX(month_no) OVER (PARTITION BY account) AS last_seen
  FROM panel
),
totals AS (
  SELECT
    account,
    MAX(CASE WHEN month_no = observed THEN period_value END) AS period_then,
    observed - MIN(first_seen) + 1 AS months_before,
    MAX(last_seen) - observed AS months_after,
    {% if written_off %}
    MAX(CASE WHEN month_no = observed THEN written_off END) AS written_off_then,
    MAX(CASE WHEN month_no > observed THEN written_off END) AS written_off_later,
    {% endif %}
    {% for name in amounts %}
    SUM(CASE WHEN month_no > observed THEN {{ name | column }} END) AS {{ ("sum_" ~ name) | column }},
    COUNT(CASE WHEN month_no > observed THEN {{ name | column }} END) AS {{ ("known_" ~ name) | column }},
    {% endfor %}
    {% if "balance" in amounts %}
    COUNT(CASE WHEN month_no > observed AND {{ "balance" | column }} > 0 THEN 1 END) AS months_owing,
    {% endif %}
    MAX(CASE WHEN month_no = observed THEN severity END) AS severity_then,
    MAX(CASE WHEN month_no > observed THEN severity END) AS worst
  FROM histories
  CROSS JOIN {{ observation_months }}
  WHERE month_no BETWEEN observed AND observed + {{ window }}
  GROUP BY account, observed
  HAVING MIN(month_no) = observed
)
SELECT
  totals.*
  {% for name in amounts %},
  {% set total = ("sum_" ~ name) | column %}
  {% include "portfolio/billionths.sql" %} / NULLIF({{ ("known_" ~ name) | column }} * {{ 1e9 }}, 0) AS {{ ("mean_" ~ name) | column }}
  {% endfor %}
FROM totals
