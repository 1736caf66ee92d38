-- The counts that later rows are compared with.
{# Scores with many decimals are pooled by `step`, so that the rows fetched have a bound. #}
WITH stepped AS (
  SELECT cells.*, CASE WHEN feature = 1 THEN FLOOR(slot / {{ step }}) * {{ step }} ELSE slot END AS lowest
  FROM {{ cells }} AS cells
)
SELECT
  feature, lowest, SUM(n) AS all_rows,
  {% if outcome %}SUM(goods) AS all_goods, SUM(bads) AS all_bads{% else %}0 AS all_goods, 0 AS all_bads{% endif %},
  SUM({% if sampled %}squares{% else %}n{% endif %}) AS all_squares,
  SUM(slot * n) AS slot_sum
FROM stepped
GROUP BY feature, lowest
ORDER BY feature, lowest
