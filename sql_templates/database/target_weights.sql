-- The commonest values of the target with their weights, and whether those can be used.
WITH outcomes AS (
  SELECT {{ target }} AS outcome, {{ weight.double }} AS w FROM {{ source }}
)
SELECT
  outcome,
  COUNT(*) AS n,
  SUM(CASE WHEN w >= 0 AND w < 1e100 THEN w ELSE 0 END) AS total,
  SUM(CASE WHEN w >= 0 AND w < 1e100 THEN w * w ELSE 0 END) AS squares,
  SUM(CASE WHEN w >= 0 AND w < 1e100 THEN 0 ELSE 1 END) AS unusable,
  SUM(CASE WHEN w <> FLOOR(w) THEN 1 ELSE 0 END) AS fractional,
  SUM(CASE WHEN w = 0 THEN 1 ELSE 0 END) AS weightless
FROM outcomes
GROUP BY outcome
ORDER BY n DESC, outcome
LIMIT {{ most }}
