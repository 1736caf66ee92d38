-- The rows{% if known_only %} that have an outcome{% endif %}.
SELECT
  {% include by.read %}
  {% for name, item in values %}{{ item }} AS {{ name }}, {% endfor %}
  {% if outcome %}{{ outcome.is_bad }}{% else %}CAST(NULL AS INTEGER){% endif %} AS is_bad
  {% if weighted %}, {{ weight }} AS w{% endif %}
FROM {{ source }}
{% if known_only %}WHERE {{ outcome.known }}{% endif %}
{% if weighted and not (known_only and outcome.weight_column) %}{% if known_only %}AND{% else %}WHERE{% endif %} {{ weight }} > 0{% endif %}
