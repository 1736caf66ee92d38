-- Each row as its outcome and the number of its bin in each feature.
SELECT
  CAST({{ bad }} AS TINYINT) AS "bad"
  {% if weight is not none %}, {{ weight }} AS "w"{% endif %}
  {% if log_odds is not none %}, {{ log_odds }} AS "log_odds"{% endif %}
  {% if draw %}
  {# A row is drawn with a chance of its weight over its outcome's unit. #}
  , CAST(CASE
    WHEN {{ draw.row_hash }} % 1000003 < {% if weight is not none %}{{ weight }} * {% endif %}
      CASE WHEN {{ bad }} = 1 THEN {{ 1000003 / draw.units[1] }} ELSE {{ 1000003 / draw.units[0] }} END
    THEN 1 ELSE 0
  END AS TINYINT) AS "drawn"
  {% endif %}
  {% for number in numbers %}, CAST({{ number }} AS {% if few_bins %}TINYINT{% else %}INTEGER{% endif %}) AS "b{{ loop.index }}"{% endfor %}
FROM {{ source }}
