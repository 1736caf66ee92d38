-- For each column of numbers, whether all are whole, and whether all have a value label.
SELECT
  {% for each in numbers %}
  BOOL_AND({{ each.double }} = FLOOR({{ each.double }}) AND ABS({{ each.double }}) < 9e15),
  {% if codes.get(each.name) %}
  BOOL_AND({{ each }} IN ({{ codes[each.name] | list }}))
  {% else %}
  FALSE
  {% endif %}
  {% if not loop.last %},{% endif %}
  {% endfor %}
FROM {{ source }}
