{# What a number adds to the predictor. `origin` keeps the digits of values that lie far from 0. #}
CASE
  WHEN {{ usable }}
  THEN {{ slope }} * {% if origin %}(CAST({{ item }} AS DOUBLE) - {{ origin }}){% else %}CAST({{ item }} AS DOUBLE){% endif %}
  ELSE {{ missing }}
END
