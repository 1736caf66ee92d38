{# A table of constants. Without VALUES, rows come in groups, since SQLite allows 500 terms in one UNION. #}
{% if not rows %}
SELECT * FROM (
  SELECT {% for name in columns %}NULL AS {{ name | column }}{% if not loop.last %},{% endif %}{% endfor %}
) AS no_rows
WHERE 1 = 0
{% elif dialect.has_values %}
SELECT * FROM (VALUES
  {% for row in rows %}
  ({{ row }}){% if not loop.last %},{% endif %}
  {% endfor %}
) AS constants({% for name in columns %}{{ name | column }}{% if not loop.last %}, {% endif %}{% endfor %})
{% else %}
{% for group in rows | batch(400) %}
  {% if not loop.first %}UNION ALL{% endif %}
  {% if rows | length > 400 %}SELECT * FROM ({% endif %}
  {% for row in group %}
    {% set first = loop.first %}
    {% if not first %}UNION ALL{% endif %} SELECT
    {% for item in row %}
      {{ item }}{% if first %} AS {{ columns[loop.index0] | column }}{% endif %}{% if not loop.last %},{% endif %}
    {% endfor %}
  {% endfor %}
  {% if rows | length > 400 %}) AS group_{{ loop.index }}{% endif %}
{% endfor %}
{% endif %}
