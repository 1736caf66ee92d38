-- The weight at each distinct value of each feature. A value is a number or a level, and missing is neither.
WITH long_rows AS (
  SELECT
    {% include by.unstacked %} feature, "w" AS w,
    {% if false in texts %}"amount"{% else %}CAST(NULL AS DOUBLE){% endif %} AS amount,
    {% if true in texts %}EXACT_TEXT("category"){% else %}CAST(NULL AS TEXT){% endif %} AS category
  FROM {{ stacked }}
)
SELECT
  {% include by.keys %} feature, amount, category,
  CAST(SUM(w) AS DOUBLE) AS n,
  CAST(SUM({% if sampled %}w * w{% else %}w{% endif %}) AS DOUBLE) AS squares
FROM long_rows
WHERE w > 0
GROUP BY {% include by.keys %} feature, amount, category
