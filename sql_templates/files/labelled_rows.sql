-- The shortest of the rows that have a word such as Total.
SELECT * FROM {{ source }}
WHERE REGEXP_MATCHES(CONCAT_WS(CHR(9), {{ texts | map('column') | list }}), {{ label }})
ORDER BY STRLEN(CONCAT('', {{ names | map('column') | list }}))
LIMIT 1000
