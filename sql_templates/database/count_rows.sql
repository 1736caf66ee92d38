{# How many rows meet each condition. #}
SELECT
  {% for condition in conditions %}
  SUM(CASE WHEN {{ condition }} THEN 1 ELSE 0 END) AS n{{ loop.index }}{% if not loop.last %},{% endif %}
  {% endfor %}
FROM {{ source }}
