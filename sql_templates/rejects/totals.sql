-- The weight of all the inferred rows, and that of their bads.
SELECT SUM({{ weight }}) AS total, SUM({{ weight }} * {{ bad }}) AS bads
FROM {{ source }}
