-- How many rows have a value in each column, and whether it is always the same one.
WITH named AS (
  SELECT {% for each in columns %}{{ each }} AS c{{ loop.index }}{% if not loop.last %},{% endif %}{% endfor %}
  FROM {{ source }}
)
SELECT
  COUNT(*) AS n
  {% for each in columns %},
  COUNT(c{{ loop.index }}) AS filled_{{ loop.index }},
  CASE WHEN MIN(c{{ loop.index }}) = MAX(c{{ loop.index }}) THEN MIN(c{{ loop.index }}) END AS only_{{ loop.index }}
  {% endfor %}
FROM named
