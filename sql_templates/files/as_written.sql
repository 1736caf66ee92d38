-- A result with the file's own text in the restored columns. Where rows were left out or sorted, the
-- nth row with some values takes the text of the nth line with those values.
{% if in_step %}
SELECT
  {% for name in names %}
  {% if name in restored %}t{% else %}r{% endif %}.{{ name | column }}{% if not loop.last %},{% endif %}
  {% endfor %}
FROM {{ result }} AS r
POSITIONAL JOIN {{ text }} AS t
{% else %}
WITH result_rows AS (
  SELECT
    ROW_NUMBER() OVER () AS position,
    ROW({% for name in shared %}r.{{ name | column }}, {% endfor %}0) AS content
    {% for name in names %}, r.{{ name | column }} AS c{{ loop.index }}{% endfor %}
  FROM {{ result }} AS r
),
file_rows AS (
  SELECT
    ROW_NUMBER() OVER () AS position,
    ROW({% for name in shared %}v.{{ name | column }}, {% endfor %}0) AS content
    {% for name in names %}{% if name in restored %}, t.{{ name | column }} AS c{{ loop.index }}{% endif %}{% endfor %}
  FROM {{ values }} AS v
  POSITIONAL JOIN {{ text }} AS t
),
wanted AS (
  SELECT *, ROW_NUMBER() OVER (PARTITION BY content ORDER BY position) AS nth FROM result_rows
),
found AS (
  SELECT *, ROW_NUMBER() OVER (PARTITION BY content ORDER BY position) AS nth FROM file_rows
)
SELECT
  {% for name in names %}
  {% if name in restored %}COALESCE(f.c{{ loop.index }}, CAST(w.c{{ loop.index }} AS TEXT)){% else %}w.c{{ loop.index }}{% endif %}
  AS {{ name | column }}{% if not loop.last %},{% endif %}
  {% endfor %}
FROM wanted AS w
LEFT JOIN found AS f ON w.content IS NOT DISTINCT FROM f.content AND w.nth = f.nth
ORDER BY w.position
{% endif %}
