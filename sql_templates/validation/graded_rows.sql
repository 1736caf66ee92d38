-- Goods, bads and expected bads in each grade.
SELECT
  {% include by.keys %}
  rating,
  CAST(SUM({% if weighted %}w * {% endif %}(1 - is_bad)) AS DOUBLE) AS n_goods,
  CAST(SUM({% if weighted %}w * {% endif %}is_bad) AS DOUBLE) AS n_bads,
  {% if sampled %}SUM(w * w * (1 - is_bad)) AS good_square_sum, SUM(w * w * is_bad) AS bad_square_sum,{% endif %}
  SUM({% if weighted %}w * {% endif %}pd) AS n_expected,
  MIN(pd) AS lowest,
  MAX(pd) AS highest
FROM {{ scored_rows }}
WHERE pd IS NOT NULL
GROUP BY {% include by.keys %} rating
