-- Whether the ways to read a column disagree; and for each, how many values it fails on, one of them, and
-- whether it gives only the first days of several months in several years.
WITH cells AS (
  SELECT {{ cell }} AS cell{% for each in readings %}, {{ each }} AS read{{ loop.index }}{% endfor %}
  FROM {{ source }}
)
SELECT
  BOOL_OR(read1 <> read{{ readings | length }}),
  {% for each in readings %}
  COUNT(CASE WHEN read{{ loop.index }} IS NULL THEN cell END),
  MIN(CASE WHEN read{{ loop.index }} IS NULL THEN cell END),
  MAX(DAY(read{{ loop.index }})) = 1 AND COUNT(DISTINCT MONTH(read{{ loop.index }})) > 3
    AND MIN(YEAR(read{{ loop.index }})) < MAX(YEAR(read{{ loop.index }})){% if not loop.last %},{% endif %}
  {% endfor %}
FROM cells
