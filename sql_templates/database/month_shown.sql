{# A calendar month's number as 202401, or as text: '2024-01' or '202401'. #}
{% if separator is none %}
CAST(FLOOR(CAST({{ month }} AS DOUBLE) / 12) AS BIGINT) * 100 + {{ month }} % 12 + 1
{% else %}
CAST(CAST(FLOOR(CAST({{ month }} AS DOUBLE) / 12) AS BIGINT) AS TEXT)
  {% if separator %}|| {{ separator }}{% endif %}
  || SUBSTRING(CAST(CAST({{ month }} % 12 + 101 AS BIGINT) AS TEXT), 2, 2)
{% endif %}
