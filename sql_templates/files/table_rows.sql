-- The rows of an untidy file: not its empty lines, nor the notes below the table.
SELECT *
FROM {{ lines }}
WHERE TRIM(CONCAT({{ names | map('column') | list }}, '')) <> ''
LIMIT {{ rows }}
