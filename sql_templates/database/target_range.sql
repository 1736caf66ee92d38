-- Enough to count a whole-number target whose values are neighbours, such as 0 and 1, without grouping.
SELECT
  COUNT(*) AS n,
  COUNT({{ target }}) AS filled,
  MIN({{ target }}) AS low,
  MAX({{ target }}) AS high
  {% if summed %}, SUM(CAST({{ target }} AS DOUBLE)) AS total{% endif %}
FROM {{ source }}
