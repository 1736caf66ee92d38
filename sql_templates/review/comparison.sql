-- The figures of each model. Those after the first have their difference from it.
{% for name, evaluated in models %}
{% set first = loop.first %}
{% if not first %}UNION ALL{% endif %}
SELECT
  {{ name }} AS "model"
  {% for figure in figures %}, {{ figure | column }}{% endfor %}
  {% for figure in paired %}, {% if first %}CAST(NULL AS DOUBLE) AS {% endif %}{{ figure | column }}{% endfor %}
FROM {{ evaluated }}
{% endfor %}
