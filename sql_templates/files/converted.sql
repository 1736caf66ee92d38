-- The file's cells with their types.
SELECT *
  {% if dropped %}
  EXCLUDE ({% for name in dropped %}{{ name | column }}{% if not loop.last %}, {% endif %}{% endfor %})
  {% endif %}
  {% if nodes %}
  REPLACE ({% for name, node in nodes.items() %}{{ node }} AS {{ name | column }}{% if not loop.last %}, {% endif %}{% endfor %})
  {% endif %}
FROM {{ cells }}
