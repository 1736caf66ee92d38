-- The rows, and how many of them have a value in each item.
SELECT
  COUNT(*) AS n
  {% for item in items %}, COUNT({{ item }}) AS n{{ loop.index }}{% endfor %}
FROM {{ source }}
