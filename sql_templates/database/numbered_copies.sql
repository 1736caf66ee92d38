-- Each row with its number among the rows that equal it.
{# Which copy gets which number makes no difference. #}
SELECT
  src.*,
  ROW_NUMBER() OVER (PARTITION BY {{ values }} ORDER BY {{ order or values[0] }}) AS {{ copy }}
FROM {{ source }} AS src
