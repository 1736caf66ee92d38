-- The shortest of the rows that have a word such as Total.
SELECT * FROM {{ source }}
WHERE REGEXP_MATCHES(CONCAT_WS(CHR(9){% for name in texts %}, {{ name | column }}{% endfor %}), {{ label }})
ORDER BY STRLEN(CONCAT(''{% for name in names %}, {{ name | column }}{% endfor %}))
LIMIT 1000
