-- Each row with its segment.
{# The source has the alias that it has in the scoring query. #}
SELECT src.*, {{ item }} AS "sqlscore_segment" FROM {{ source }} AS src
