-- A result with the file's own text in the restored columns. Where rows were left out or sorted, the
-- nth row with some values takes the text of the nth line with those values.
{% if in_step %}
SELECT r.* REPLACE ({% for name in restored %}t.{{ name | column }} AS {{ name | column }}{% if not loop.last %}, {% endif %}{% endfor %})
FROM {{ result }} AS r
POSITIONAL JOIN {{ text }} AS t
{% else %}
WITH wanted AS (
  SELECT *, ROW_NUMBER() OVER (PARTITION BY sqlscore_values ORDER BY sqlscore_row) AS sqlscore_nth
  FROM (
    SELECT *, ROW_NUMBER() OVER () AS sqlscore_row, ROW({% for name in shared %}{{ name | column }}, {% endfor %}0) AS sqlscore_values
    FROM {{ result }}
  )
),
found AS (
  SELECT *, ROW_NUMBER() OVER (PARTITION BY sqlscore_values ORDER BY sqlscore_row) AS sqlscore_nth
  FROM (
    SELECT t.*, ROW_NUMBER() OVER () AS sqlscore_row, ROW({% for name in shared %}v.{{ name | column }}, {% endfor %}0) AS sqlscore_values
    FROM {{ values }} AS v
    POSITIONAL JOIN {{ text }} AS t
  )
)
SELECT w.* EXCLUDE (sqlscore_row, sqlscore_values, sqlscore_nth) REPLACE (
  {% for name in restored %}
  COALESCE(f.{{ name | column }}, CAST(w.{{ name | column }} AS TEXT)) AS {{ name | column }}{% if not loop.last %},{% endif %}
  {% endfor %}
)
FROM wanted AS w
LEFT JOIN found AS f ON w.sqlscore_values IS NOT DISTINCT FROM f.sqlscore_values AND w.sqlscore_nth = f.sqlscore_nth
ORDER BY w.sqlscore_row
{% endif %}
