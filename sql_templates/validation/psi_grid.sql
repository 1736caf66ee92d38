-- The weight in each cell of the grid, with its least and greatest number.
SELECT
  feature, cell, MIN(amount) AS low, MAX(amount) AS high,
  CAST({% if weighted %}SUM(w){% else %}COUNT(*){% endif %} AS DOUBLE) AS n,
  CAST({% if sampled %}SUM(w * w){% else %}0{% endif %} AS DOUBLE) AS squares
FROM {{ cells }}
GROUP BY feature, cell
