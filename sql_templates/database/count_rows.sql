{# How many rows meet each condition; with none, how many there are. #}
SELECT
  {% for condition in conditions %}
  SUM(CASE WHEN {{ condition }} THEN 1 ELSE 0 END) AS n{{ loop.index }}{% if not loop.last %},{% endif %}
  {% else %}
  COUNT(*) AS n
  {% endfor %}
FROM {{ source }}
