-- Each reject twice: as a bad that weighs its probability of bad, and as a good that weighs the rest.
{# `factor` multiplies the odds of bad. #}
WITH scored AS (
  SELECT
    {% for each in columns %}{{ each }} AS "c{{ loop.index }}",{% endfor %}
    {{ weight }} AS w,
    {{ pd }} AS p
  FROM {{ source }}
  OFFSET 0
),
outcomes AS (
  SELECT 0 AS outcome UNION ALL SELECT 1 AS outcome
)
SELECT
  {% for each in columns %}"c{{ loop.index }}",{% endfor %}
  outcome AS "bad",
  w * CASE WHEN outcome = 1 THEN {{ factor }} * p ELSE 1 - p END / ({{ factor }} * p + 1 - p) AS "weight"
FROM scored
CROSS JOIN outcomes
