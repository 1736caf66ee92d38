-- The rows, and how many of them a hash cannot tell from another: those with no key, or repeated rows.
SELECT
  COUNT(*) AS n,
  {% if keys %}
  SUM(CASE WHEN {% for key in keys %}{{ key.missing }}{% if not loop.last %} AND {% endif %}{% endfor %} THEN 1 ELSE 0 END) AS alike
  {% else %}
  COUNT(*) - COUNT(DISTINCT {{ row_hash }}) AS alike
  {% endif %}
FROM {{ source }}
