-- The correlations of the features' WoE.
{# `x` is the WoE of the row's own feature, and x1, x2, … that of each. #}
{% set numbers = range(1, names | length + 1) %}
WITH named AS (
  SELECT
    feature, "x" AS x, {% if weighted %}"w"{% else %}{{ 1.0 }}{% endif %} AS w
    {% for n in numbers %}, "x{{ n }}" AS x{{ n }}{% endfor %}
  FROM {{ stacked }}
),
covariances AS (
  SELECT
    feature AS feature_number,
    SUM(w * x * x) / SUM(w) - POWER(SUM(w * x) / SUM(w), 2) AS own_variance
    {% for n in numbers %},
    SUM(w * x * x{{ n }}) / SUM(w) - SUM(w * x) / SUM(w) * SUM(w * x{{ n }}) / SUM(w) AS c{{ n }}
    {% endfor %}
  FROM named
  GROUP BY feature
)
SELECT
  PICK(feature_number {% for name in names %}, {{ name }}{% endfor %}) AS "feature"
  {% for n in numbers %},
  c{{ n }} / SQRT(own_variance * MAX(CASE WHEN feature_number = {{ n }} THEN own_variance END) OVER ()) AS {{ names[n - 1] | column }}
  {% endfor %}
FROM covariances
ORDER BY feature_number
