-- Whether a result has as many rows as the file, and for each named column, the file's values in its order.
SELECT
  (SELECT COUNT(*) FROM {{ result }}) = (SELECT COUNT(*) FROM {{ values }})
  {% for name in names %},
  COALESCE(BOOL_AND(r.{{ name | column }} IS NOT DISTINCT FROM v.{{ name | column }}), FALSE)
  {% endfor %}
FROM {{ result }} AS r
POSITIONAL JOIN {{ values }} AS v
