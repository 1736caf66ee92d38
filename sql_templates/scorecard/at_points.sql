-- Each row once for each set of coefficients, so that one scan serves them all.
SELECT * FROM {{ source }} CROSS JOIN {{ points }}
