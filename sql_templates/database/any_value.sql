{# One row if the column has a value anywhere, and none if it is empty. #}
SELECT 1 AS found FROM {{ source }} WHERE NOT ({{ item.missing }}) LIMIT 1
