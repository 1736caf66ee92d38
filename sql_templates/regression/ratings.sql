-- Scored rows with the probability of each rating.
{# `worse` has the probability of passing each threshold. #}
SELECT
  src.*
  {% for name in names %},
  {% if loop.first %}1{% else %}{{ worse[loop.index0 - 1] }}{% endif %}
  {% if not loop.last %}- {{ worse[loop.index0] }}{% endif %} AS {{ name | column }}
  {% endfor %}
FROM {{ source }} AS src
