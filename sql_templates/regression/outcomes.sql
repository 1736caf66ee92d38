-- The rows and the weight of each value of an outcome.
WITH named AS (
  SELECT {{ outcome }} AS y, {{ weight }} AS w FROM {{ source }}
)
SELECT y, COUNT(*) AS n, SUM(w) AS weight
FROM named
WHERE y IS NOT NULL
GROUP BY y
ORDER BY n DESC
LIMIT {{ most }}
