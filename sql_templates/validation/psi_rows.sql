-- Each row's bin of each feature. Bin 0 is missing, and -1 is new levels.
WITH samples AS (
  {% for source, items in [(actual, actual_items), (expected, expected_items)] %}
  {% if not loop.first %}UNION ALL{% endif %}
  SELECT {% for name, item in items %}{{ item }} AS {{ name }}{% if not loop.last %}, {% endif %}{% endfor %}
  FROM {{ source }}
  {% endfor %}
)
SELECT {{ carried }}{% for case in cases %}, {{ case }} AS bin_{{ loop.index }}{% endfor %}
FROM samples
