-- Two sources with the same rows give the same two numbers.
SELECT COUNT(*), SUM(HASH({% for name in names %}{{ name | column }}, {% endfor %}0))
FROM {{ source }}
