-- What the notes need: for each period, its smallest group's effective rows, and its fewest goods or bads.
WITH sample_rows AS (
  SELECT
    {% include by.read %}
    {{ period }} AS period_key,
    {% if outcome %}{{ outcome.is_bad }}{% else %}CAST(NULL AS INTEGER){% endif %} AS is_bad,
    {{ weight }} AS w
  FROM {{ source }}
),
sizes AS (
  SELECT
    period_key,
    POWER(CAST(SUM(w) AS DOUBLE), 2) / CAST(SUM({% if sampled %}w * w{% else %}w{% endif %}) AS DOUBLE) AS effective_rows,
    SUM(CASE WHEN is_bad = 0 THEN {% if sampled %}1{% else %}w{% endif %} ELSE 0 END) AS goods,
    SUM(CASE WHEN is_bad = 1 THEN {% if sampled %}1{% else %}w{% endif %} ELSE 0 END) AS bads
  FROM sample_rows
  WHERE w > 0
  GROUP BY {% include by.keys %} period_key
)
SELECT
  period_key,
  MIN(effective_rows) AS fewest_rows,
  MIN(CASE WHEN goods + bads = 0 THEN NULL WHEN goods < bads THEN goods ELSE bads END) AS fewest_outcomes
FROM sizes
GROUP BY period_key
ORDER BY period_key
