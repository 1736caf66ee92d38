-- The accepts with their known outcomes, and then the rejects with theirs.
{# `names` are those of the outcome, the weight, and the flag that is 1 for a reject. #}
{% for side in sides %}
{% if not loop.first %}UNION ALL{% endif %}
SELECT
  {% for item in side.items %}{{ item }} AS {{ columns[loop.index0] }},{% endfor %}
  CAST({{ side.bad }} AS INTEGER) AS {{ names[0] | column }},
  CAST({{ side.weight }} AS DOUBLE) AS {{ names[1] | column }},
  CAST({{ loop.index0 }} AS INTEGER) AS {{ names[2] | column }}
FROM {% if loop.first %}{{ accepts }}{% else %}{{ rejects }}{% endif %}
{% endfor %}
