-- All the rows, and those on each side of a split.
SELECT
  COUNT(*) AS n_rows,
  SUM(CAST(CASE WHEN {{ development }} THEN 1 ELSE 0 END AS BIGINT)) AS n_development,
  SUM(CAST(CASE WHEN {{ held_out }} THEN 1 ELSE 0 END AS BIGINT)) AS n_held_out
FROM {{ source }}
