-- Each row with its number among the rows that equal it.
{# Which copy gets which number makes no difference. #}
SELECT
  src.*,
  ROW_NUMBER() OVER (
    PARTITION BY {% for column in columns %}{{ column.comparable }}{% if not loop.last %}, {% endif %}{% endfor %}
    ORDER BY {{ order or columns[0].comparable }}
  ) AS {{ copy }}
FROM {{ source }} AS src
