-- Two sources with the same rows give the same two numbers.
SELECT COUNT(*), SUM(HASH({{ names | map('column') | list }}))
FROM {{ source }}
