-- Each row's segment, with its outcome.
{# The source has the alias that it has in the scoring query. #}
SELECT {{ item }} AS "segment", {{ bad }} AS "bad", {{ weight }} AS "weight"
FROM {{ source }} AS src
