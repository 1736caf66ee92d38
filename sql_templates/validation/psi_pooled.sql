-- Each group's bins beside those of the whole expected sample.
WITH paired AS (
  SELECT {% include by.keys %} feature, bin, {% if sampled %}actual_squares AS squares,{% endif %} actual AS n, 1 AS is_actual
  FROM {{ counts }}
  WHERE actual > 0
  UNION ALL
  SELECT {% for _ in by %}seen.group_{{ loop.index }}, {% endfor %} feature, bin, {% if sampled %}expected_squares,{% endif %} expected, 0
  FROM {{ expected_counts }}
  {% if by %}CROSS JOIN (SELECT DISTINCT {% include by.keys %} 1 AS one FROM {{ counts }} WHERE actual > 0) AS seen{% endif %}
  WHERE expected > 0
)
SELECT
  {% include by.keys %} feature, bin,
  {% if sampled %}SUM(squares * (1 - is_actual)) AS expected_squares, SUM(squares * is_actual) AS actual_squares,{% endif %}
  SUM(n * (1 - is_actual)) AS expected,
  SUM(n * is_actual) AS actual
FROM paired
GROUP BY {% include by.keys %} feature, bin
