-- Each row once for each set of coefficients, so that one scan serves them all.
WITH binned AS (
  SELECT * FROM {{ source }} OFFSET 0
)
SELECT binned.*, coefficients.* FROM binned CROSS JOIN {{ points }} AS coefficients
