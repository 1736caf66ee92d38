-- Scored rows with the pd of a sample whose odds of bad are a multiple of the population's.
SELECT score, pd * {{ odds }} / (1 - pd + pd * {{ odds }}) AS pd, is_bad, w
FROM {{ source }}
