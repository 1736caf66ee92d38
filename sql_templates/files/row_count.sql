-- The number of rows{% if filled is defined %} that have a value{% endif %}.
SELECT COUNT({% if filled is defined %}{{ filled }}{% else %}*{% endif %}) AS row_count FROM {{ source }}
