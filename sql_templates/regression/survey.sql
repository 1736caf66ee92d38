-- For each input, its missing values (level 0) and each of its levels.
{# All of a number's values are level 1. #}
WITH keyed AS (
  SELECT
    feature,
    CASE
      WHEN "x" IS NULL THEN 0
      {% if categories %}
      WHEN feature IN ({{ categories }}) THEN CAST("x" AS INTEGER)
      {% endif %}
      ELSE 1
    END AS level_number,
    COALESCE("x", 0) AS x,
    "y" AS y,
    "w" AS w
  FROM {{ stacked }}
)
SELECT
  feature,
  level_number,
  COUNT(*) AS n,
  SUM(w) AS weight,
  SUM(w * x) AS total,
  MIN(x) AS low,
  MAX(x) AS high,
  MAX(CASE WHEN x = 0 OR x = 1 THEN 0 ELSE 1 END) AS beyond_flag,
  MIN(y) AS least_outcome,
  MAX(y) AS greatest_outcome
FROM keyed
GROUP BY feature, level_number
