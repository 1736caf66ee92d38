-- For each period: the PSI of the score and of each feature against development, and how the score performed.
{# A PSI that chance could explain is no alarm: its verdict is 'too few rows'. #}
WITH sums AS (
  SELECT
    {% include by.keys %} feature, feature_name,
    SUM(term) AS psi,
    {% include "validation/psi_noise.sql" %} AS noise,
    SUM(actual) AS n,
    (MAX(mean_slot) - {{ mean_slot }}){% if unit > 1 %} / {{ unit }}{% endif %} AS score_shift,
    {% if offset_points is not none %}MAX(mean_slot) - {{ offset_points }} AS offset_shift,{% endif %}
    SUM((actual / all_actual - expected / all_expected) * bin_points) AS feature_shift,
    COUNT(CASE WHEN expected = 0 OR actual = 0 THEN term END) AS n_floored,
    SUM(CASE WHEN actual / all_actual < expected_share / 10 THEN expected ELSE 0 END / all_expected) AS deserted,
    {% for n in range(1, flags + 1) %}SUM(CASE WHEN feature = 1 THEN bin_flagged_{{ n }} END) AS n_flagged_{{ n }},{% endfor %}
    SUM(CASE WHEN expected > 0 THEN 0 WHEN all_expected > 0 THEN actual END) AS n_unseen
    {% if outcome %},
    {# Outcomes belong to the score's row. #}
    SUM(CASE WHEN feature = 1 THEN bin_goods + bin_bads END) AS n_known,
    SUM(CASE WHEN feature = 1 THEN bin_bads END) AS n_bads,
    SUM(CASE WHEN feature = 1 THEN bin_predicted END) AS n_predicted,
    MAX(CASE WHEN feature = 1 THEN rarer_outcomes END) AS n_rarer,
    MAX(CASE WHEN feature = 1 THEN roc_area END) AS auc,
    MAX(CASE WHEN feature = 1 THEN std_error END) AS auc_std_error,
    MAX(CASE WHEN feature = 1 AND std_error > {{ 1e-12 }} THEN ({{ development_auc }} - roc_area) / std_error END) AS auc_z,
    MAX(CASE WHEN feature = 1 THEN widest_gap END) AS ks
    {% endif %}
  FROM {{ terms }}
  WHERE actual > 0 OR expected > 0
  GROUP BY {% include by.keys %} feature, feature_name
){% if outcome %},
tested AS (
  SELECT sums.*, CASE WHEN auc_z > 37 THEN -37 WHEN auc_z < -37 THEN 37 ELSE -auc_z END AS tail FROM sums
){% endif %}
SELECT
  {% include by.named %}
  feature_name AS feature,
  psi,
  CASE
    WHEN psi < {{ limits.watch | exact }} THEN 'stable'
    WHEN psi <= noise THEN 'too few rows'
    WHEN psi < {{ limits.limit | exact }} THEN 'watch'
    WHEN psi >= {{ limits.limit | exact }} THEN 'shifted'
  END AS verdict,
  noise,
  CAST(n AS {% include "validation/count_type.sql" %}) AS "rows",
  CASE
    WHEN result.feature = 1 THEN score_shift
    {% if offset_points is not none %}WHEN result.feature > {{ last_feature }} THEN offset_shift{% endif %}
    ELSE feature_shift
  END AS points_shift,
  CAST(CASE WHEN result.feature > 1 THEN n_unseen END AS {% include "validation/count_type.sql" %}) AS unseen_rows,
  {% if outcome %}
  CAST(n_known AS {% include "validation/count_type.sql" %}) AS known_rows,
  CAST(n_bads AS {% include "validation/count_type.sql" %}) AS bads,
  n_bads / NULLIF(n_known, 0) AS bad_rate,
  n_predicted / NULLIF(n_known, 0) AS expected_bad_rate,
  2 * auc - 1 AS gini,
  ks,
  {% if for_notes %}CASE WHEN n_known > 0 THEN n_rarer END AS "rarer outcomes",{% endif %}
  {% endif %}
  CASE
    WHEN psi >= {{ limits.limit | exact }} AND psi > noise THEN 'psi'
    {% if limits.min_gini is not none %}WHEN 2 * auc - 1 < {{ limits.min_gini | exact }} THEN 'gini'{% endif %}
    {% if limits.max_bad_ratio is not none %}WHEN n_bads > {{ limits.max_bad_ratio | exact }} * n_predicted THEN 'bad_rate'{% endif %}
  END AS breach,
  n_floored AS floored_bins,
  deserted AS deserted_share
  {% if outcome %},
  auc,
  CASE WHEN result.feature = 1 THEN {{ development_auc }} END AS development_auc,
  auc_std_error,
  auc_z,
  {% with z = tail %}{% include "estimation/links/normal_cdf.sql" %}{% endwith %} AS auc_p_value
  {% endif %}
  {# The flags are the three decisions, and then each rule. #}
  {% for name in flag_names %},
  {% if loop.index <= 3 %}n_flagged_{{ loop.index }} / n{% else %}CAST(n_flagged_{{ loop.index }} AS {% include "validation/count_type.sql" %}){% endif %} AS {{ name | column }}
  {% endfor %}
FROM {% if outcome %}tested{% else %}sums{% endif %} AS result
ORDER BY {% include by.order %} result.feature
