-- Whether the ways to read a column disagree; and for each, how many values it fails on, and one of them.
WITH cells AS (
  SELECT {{ cell }} AS cell{% for each in readings %}, {{ each }} AS read{{ loop.index }}{% endfor %}
  FROM {{ source }}
)
SELECT
  BOOL_OR(read1 <> read{{ readings | length }}),
  {% for each in readings %}
  COUNT(CASE WHEN read{{ loop.index }} IS NULL THEN cell END),
  MIN(CASE WHEN read{{ loop.index }} IS NULL THEN cell END){% if not loop.last %},{% endif %}
  {% endfor %}
FROM cells
