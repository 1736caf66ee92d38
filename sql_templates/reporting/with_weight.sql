-- The rows, each with what it stands for in the population.
SELECT sampled.*, {{ weight }} AS {{ name | column }}
FROM {{ source }} AS sampled
