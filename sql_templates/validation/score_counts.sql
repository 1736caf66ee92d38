-- Goods and bads at each distinct {% if other %}pair of scores{% else %}score{% endif %}.
{# The `squares` carry the certainty: Σ weight² for sampling weights, or else the counts again. #}
SELECT
  {% include by.keys %}
  score,
  {% if other %}other,{% endif %}
  {% if weighted %}
  SUM(w * (1 - is_bad)) AS goods,
  SUM(w * is_bad) AS bads
  {% else %}
  CAST(COUNT(*) - SUM(is_bad) AS DOUBLE) AS goods,
  CAST(SUM(is_bad) AS DOUBLE) AS bads
  {% endif %}
  {% if sampled %},
  SUM(w * w * (1 - is_bad)) AS good_squares,
  SUM(w * w * is_bad) AS bad_squares
  {% endif %}
  {% if has_profit %},
  SUM({% if weighted %}w * {% endif %}CASE WHEN is_bad = 1 THEN -loss ELSE gain END) AS earned
  {% endif %}
  {% if has_pd %},
  SUM(CASE WHEN pd >= 0 AND pd <= 1 THEN {% if weighted %}w * {% endif %}pd END) AS expected_bads,
  SUM(CASE WHEN pd >= 0 AND pd <= 1 THEN {% if weighted %}w * {% endif %}(pd - is_bad) * (pd - is_bad) END) AS squared_error,
  SUM(CASE WHEN pd >= 0 AND pd <= 1 THEN 0 ELSE 1 END) AS improbable
  {% endif %}
FROM {{ scored_rows }}
WHERE {% for name in needed %}{{ name }} IS NOT NULL{% if not loop.last %} AND {% endif %}{% endfor %}
GROUP BY {% include by.keys %} score{% if other %}, other{% endif %}
