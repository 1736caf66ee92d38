{# With no `checks` it gives every row, from which the expected values are taken. #}
-- The proof of a model's SQL on this engine: rows at and beside every cut, and each level, code and NULL.
-- It returns the rows that do not get what is expected, so it returns none if all is well.
WITH results AS (
  SELECT src.* {% for name, node in computed %}, {{ node }} AS {{ name }}{% endfor %}
  FROM {{ scores }} AS src
)
SELECT
  {{ inputs }},
  {% for name in results %}
  {{ name }}{% if checks %}, {{ checks[loop.index0][1] }}{% endif %}{% if not loop.last %},{% endif %}
  {% endfor %}
FROM results
{% for found, expected, is_double in checks %}
{% if loop.first %}WHERE{% else %}OR{% endif %}
  CASE
    WHEN {{ found }} IS NULL AND {{ expected }} IS NULL THEN 0
    WHEN {{ found }} = {{ expected }} THEN 0
    {% if is_double %}WHEN {{ 1e-9 }} * (1 + ABS({{ expected }})) > ABS({{ found }} - {{ expected }}) THEN 0{% endif %}
    ELSE 1
  END = 1
{% endfor %}
