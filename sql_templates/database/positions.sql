-- The rows of a DataFrame, each with its place in it.
SELECT src.*, ROW_NUMBER() OVER () - 1 AS {{ position }} FROM {{ source }} AS src
