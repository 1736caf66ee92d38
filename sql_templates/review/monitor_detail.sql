-- Each bin in each period, beside its development share and bad rate.
SELECT
  {% include by.named %}
  feature_name AS feature,
  bin_label AS bin,
  CAST(actual AS {% include "validation/count_type.sql" %}) AS "rows",
  actual / all_actual AS "share",
  expected / all_expected AS development_share,
  term AS psi,
  bin_points AS points,
  {# Against the feature's mean points, so that a gain is more rows in a good bin or fewer in a poor one. #}
  (actual / all_actual - expected / all_expected)
    * (bin_points - SUM(expected_share * bin_points) OVER (PARTITION BY {% include by.keys %} result.feature)) AS points_shift,
  {% if outcome %}
  CAST(bin_goods + bin_bads AS {% include "validation/count_type.sql" %}) AS known_rows,
  CAST(bin_bads AS {% include "validation/count_type.sql" %}) AS bads,
  bin_bads / NULLIF(bin_goods + bin_bads, 0) AS bad_rate,
  bin_predicted / NULLIF(bin_goods + bin_bads, 0) AS expected_bad_rate,
  {% endif %}
  development_rate AS development_bad_rate,
  place AS bin_number
FROM {{ terms }} AS result
WHERE (actual > 0 OR expected_share > 0){% if offset_points is not none %} AND result.feature <= {{ last_feature }}{% endif %}
ORDER BY {% include by.order %} result.feature, place
