-- Each row as its outcome and the number of its bin in each feature.
SELECT
  CAST({{ bad }} AS TINYINT) AS "bad"
  {% if weight is not none %}, {{ weight }} AS "w"{% endif %}
  {% for number in numbers %}, CAST({{ number }} AS {% if few_bins %}TINYINT{% else %}INTEGER{% endif %}) AS "b{{ loop.index }}"{% endfor %}
FROM {{ source }}
