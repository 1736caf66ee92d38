-- The number of rows.
SELECT COUNT(*) FROM {{ source }}
