-- The weight at each score and outcome.
{# Scores with many decimals are pooled by hundredths, so that the rows fetched have a bound. #}
{% if pooled %}
WITH stepped AS (
  SELECT FLOOR(score * 100 + {{ 1e-6 }}) / 100 AS lowest, pd, is_bad, w FROM {{ source }} WHERE w > 0
)
SELECT lowest, SUM(pd * w) / SUM(w) AS mean_pd, is_bad, CAST(SUM(w) AS DOUBLE) AS n
FROM stepped
GROUP BY lowest, is_bad
{% else %}
SELECT score, pd, is_bad, CAST(SUM(w) AS DOUBLE) AS n
FROM {{ source }}
WHERE w > 0
GROUP BY score, pd, is_bad
{% endif %}
