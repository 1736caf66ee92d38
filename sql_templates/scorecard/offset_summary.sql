-- The offset's range, and its sums over all rows that have one and over the bads among them.
WITH offsets AS (
  SELECT
    CASE WHEN IS_MISSING({{ given }}) THEN NULL ELSE CAST({{ given }} AS DOUBLE) END AS log_odds,
    CASE WHEN IS_MISSING({{ given }}) THEN 0 ELSE {{ weight }} END AS row_weight,
    {{ bad }} AS is_bad
  FROM {{ source }}
)
SELECT
  COUNT(*) - COUNT(log_odds) AS missing_rows,
  MIN(log_odds) AS low,
  MAX(log_odds) AS high,
  SUM(row_weight) AS weight_sum,
  SUM(row_weight * log_odds) AS total,
  SUM(row_weight * is_bad) AS bads,
  SUM(row_weight * is_bad * log_odds) AS total_of_bads
FROM offsets
