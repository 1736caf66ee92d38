-- The rows that have an outcome.
SELECT
  {% include by.read %}
  {% for name, item in values %}{{ item }} AS {{ name }}, {% endfor %}
  {{ outcome.is_bad }} AS is_bad
  {% if outcome.weight_column %}, {{ outcome.weight }} AS w{% endif %}
FROM {{ source }}
WHERE {{ outcome.known }}
