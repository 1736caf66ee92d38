-- The rows of each sample in each bin.
SELECT
  {% include by.unstacked %} feature, "bin" AS bin,
  {% if sampled %}SUM("w" * "w" * (1 - "is_actual")) AS expected_squares, SUM("w" * "w" * "is_actual") AS actual_squares,{% endif %}
  CAST(SUM({% if weighted %}"w" * (1 - "is_actual"){% else %}1 - "is_actual"{% endif %}) AS DOUBLE) AS expected,
  CAST(SUM({% if weighted %}"w" * {% endif %}"is_actual") AS DOUBLE) AS actual
FROM {{ stacked }}
{% if weighted %}WHERE "w" > 0{% endif %}
GROUP BY {% for name in by.carried %}{{ name | column }}, {% endfor %} feature, "bin"
