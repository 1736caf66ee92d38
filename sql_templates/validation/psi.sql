-- PSI: the sum over bins of (actual share - expected share) * ln(actual share / expected share).
-- noise is the PSI that chance exceeds once in a hundred times: a quantile of chi-square, plus the thin bins that are empty.
SELECT
  {% include by.named %}
  CASE result.feature {% for name in names %} WHEN {{ loop.index }} THEN {{ name }}{% endfor %} END AS feature,
  SUM(term) AS psi,
  CASE
    WHEN SUM(term) < {{ watch | exact }} THEN 'stable'
    WHEN SUM(term) < {{ shifted | exact }} THEN 'watch'
    WHEN SUM(term) >= {{ shifted | exact }} THEN 'shifted'
  END AS verdict,
  {% include "validation/psi_noise.sql" %} AS noise,
  COUNT(*) AS bins,
  CAST(SUM(expected) AS {% include "validation/count_type.sql" %}) AS expected_rows,
  CAST(SUM(actual) AS {% include "validation/count_type.sql" %}) AS actual_rows,
  COUNT(CASE WHEN expected = 0 OR actual = 0 THEN term END) AS floored_bins
  {% if for_notes %}, MAX(CASE WHEN bin = -1 AND expected > 0 THEN 1 ELSE 0 END) AS "pools levels"{% endif %}
FROM {{ terms }} AS result
GROUP BY {% include by.keys %} result.feature
ORDER BY {% include by.order %} result.feature
