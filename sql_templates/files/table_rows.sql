-- The rows of an untidy file: not its empty lines, nor the notes below the table.
SELECT *
FROM {{ lines }}
WHERE TRIM(CONCAT({% for name in names %}{{ name | column }}, {% endfor %}'')) <> ''
LIMIT {{ rows }}
