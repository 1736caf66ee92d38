-- The rows of both samples.
{% for source, items in [(actual, actual_items), (expected, expected_items)] if source is not none %}
{% if not loop.first %}UNION ALL{% endif %}
SELECT {% for name, item in items %}{{ item }} AS {{ name }}{% if not loop.last %}, {% endif %}{% endfor %}
FROM {{ source }}
{% endfor %}
