-- A DataFrame under its own names and types.
SELECT {% for name, node in nodes.items() %}{{ node }} AS {{ name | column }}{% if not loop.last %}, {% endif %}{% endfor %}
FROM {{ source }}
