-- For each period: the PSI of the score and of each feature against development, and how the score performed.
{# A PSI that chance could explain is no alarm: its verdict is 'too few rows'. #}
WITH sums AS (
  SELECT
    {% include by.keys %} feature, feature_name,
    SUM(term) AS psi,
    {% include "validation/psi_noise.sql" %} AS noise,
    SUM(actual) AS n,
    MAX(mean_slot) - {{ mean_score }} AS score_shift,
    SUM((actual / all_actual - expected_share) * bin_points) AS feature_shift,
    SUM(CASE WHEN expected = 0 THEN actual ELSE 0 END) AS n_unseen
    {% if outcome %},
    {# Outcomes belong to the score's row. #}
    SUM(CASE WHEN feature = 1 THEN bin_goods + bin_bads END) AS n_known,
    SUM(CASE WHEN feature = 1 THEN bin_bads END) AS n_bads,
    SUM(CASE WHEN feature = 1 THEN bin_predicted END) AS n_predicted,
    MAX(CASE WHEN feature = 1 THEN rarer_outcomes END) AS n_rarer,
    2 * MAX(CASE WHEN feature = 1 THEN roc_area END) - 1 AS gini,
    MAX(CASE WHEN feature = 1 THEN widest_gap END) AS ks
    {% endif %}
  FROM {{ terms }}
  WHERE actual > 0 OR expected > 0
  GROUP BY {% include by.keys %} feature, feature_name
)
SELECT
  {% include by.named %}
  feature_name AS feature,
  psi,
  CASE
    WHEN psi < {{ limits.watch | exact }} THEN 'stable'
    WHEN psi <= noise THEN 'too few rows'
    WHEN psi < {{ limits.limit | exact }} THEN 'watch'
    ELSE 'shifted'
  END AS verdict,
  noise,
  CAST(n AS {% include "validation/count_type.sql" %}) AS "rows",
  CASE WHEN result.feature = 1 THEN score_shift ELSE feature_shift END AS points_shift,
  CAST(CASE WHEN result.feature > 1 THEN n_unseen END AS {% include "validation/count_type.sql" %}) AS unseen_rows,
  {% if outcome %}
  CAST(n_known AS {% include "validation/count_type.sql" %}) AS known_rows,
  CAST(n_bads AS {% include "validation/count_type.sql" %}) AS bads,
  n_bads / NULLIF(n_known, 0) AS bad_rate,
  n_predicted / NULLIF(n_known, 0) AS expected_bad_rate,
  gini, ks,
  {% if for_notes %}CASE WHEN n_known > 0 THEN n_rarer END AS "rarer outcomes",{% endif %}
  {% endif %}
  CASE
    WHEN psi >= {{ limits.limit | exact }} AND psi > noise THEN 'psi'
    {% if limits.min_gini is not none %}WHEN gini < {{ limits.min_gini | exact }} THEN 'gini'{% endif %}
    {% if limits.max_bad_ratio is not none %}WHEN n_bads > {{ limits.max_bad_ratio | exact }} * n_predicted THEN 'bad_rate'{% endif %}
  END AS breach
FROM sums AS result
ORDER BY {% include by.order %} result.feature
