-- AUC, Gini and KS, exact over the distinct scores, with DeLong's interval{% if other %} and paired test{% endif %}.
{# A good's placement is the share of bads that score worse, and a bad's the share of goods that score
   better; a tie counts half. AUC is the mean of either, and its variance comes from their spread. #}
WITH placements AS (
  SELECT
    {% include by.keys %}
    score, goods, bads, all_goods, all_bads,
    {% if sampled %}good_squares, bad_squares,{% else %}goods AS good_squares, bads AS bad_squares,{% endif %}
    {% if has_pd %}expected_bads, squared_error, improbable,{% endif %}
    {% if other %}
    (bads_worse + bads_tied / 2) / NULLIF(all_bads, 0) AS good_placement,
    1 - (goods_worse + goods_tied / 2) / NULLIF(all_goods, 0) AS bad_placement,
    (other_bads_worse + other_bads_tied / 2) / NULLIF(all_bads, 0) AS other_good_placement,
    1 - (other_goods_worse + other_goods_tied / 2) / NULLIF(all_goods, 0) AS other_bad_placement,
    {% else %}
    (bads_worse + bads / 2) / NULLIF(all_bads, 0) AS good_placement,
    1 - (goods_worse + goods / 2) / NULLIF(all_goods, 0) AS bad_placement,
    {% endif %}
    ABS(bads_worse / NULLIF(all_bads, 0) - goods_worse / NULLIF(all_goods, 0)) AS gap
  FROM {{ running_counts }}
),
centred AS (
  SELECT
    placements.*,
    SUM(goods * good_placement) OVER ({% include by.partition %}) / NULLIF(all_goods, 0) AS mean_placement,
    {% if other %}SUM(goods * other_good_placement) OVER ({% include by.partition %}) / NULLIF(all_goods, 0) AS other_mean_placement,{% endif %}
    MAX(gap) OVER ({% include by.partition %}) AS widest_gap
  FROM placements
),
sums AS (
  SELECT
    {% include by.keys %}
    SUM(goods) AS n_goods,
    SUM(bads) AS n_bads,
    MAX(mean_placement) AS roc_area,
    MAX(gap) AS max_gap,
    {# Of equally good cut-offs, the one that approves most. #}
    {% if score.is_risk %}MAX{% else %}MIN{% endif %}(CASE WHEN gap >= widest_gap - {{ 1e-12 }} THEN score END) AS best_cutoff,
    {% if has_pd %}
    CASE WHEN SUM(improbable) = 0 THEN SUM(expected_bads) / SUM(goods + bads) END AS pd_mean,
    CASE WHEN SUM(improbable) = 0 THEN SUM(squared_error) / SUM(goods + bads) END AS error_mean,
    {% endif %}
    {% if other %}
    MAX(other_mean_placement) AS other_roc_area,
    SUM(good_squares * POWER(good_placement - other_good_placement - (mean_placement - other_mean_placement), 2)) AS good_pair_spread,
    SUM(bad_squares * POWER(bad_placement - other_bad_placement - (mean_placement - other_mean_placement), 2)) AS bad_pair_spread,
    {% endif %}
    SUM(good_squares * POWER(good_placement - mean_placement, 2)) AS good_spread,
    SUM(bad_squares * POWER(bad_placement - mean_placement, 2)) AS bad_spread,
    {# n(n − 1). One good, or one bad, has no spread to measure. #}
    CASE WHEN POWER(SUM(goods), 2) > SUM(good_squares) * {{ 1.000000001 }} THEN POWER(SUM(goods), 2) - SUM(good_squares) END AS good_pairs,
    CASE WHEN POWER(SUM(bads), 2) > SUM(bad_squares) * {{ 1.000000001 }} THEN POWER(SUM(bads), 2) - SUM(bad_squares) END AS bad_pairs
  FROM centred
  {% include by.group_by %}
),
errors AS (
  SELECT
    sums.*,
    {% if other %}SQRT(good_pair_spread / good_pairs + bad_pair_spread / bad_pairs) AS difference_error,{% endif %}
    SQRT(good_spread / good_pairs + bad_spread / bad_pairs) AS std_error
  FROM sums
),
intervals AS (
  SELECT
    errors.*,
    CASE WHEN roc_area - {{ z }} * std_error < 0 THEN 0 ELSE roc_area - {{ z }} * std_error END AS roc_area_low,
    CASE WHEN roc_area + {{ z }} * std_error > 1 THEN 1 ELSE roc_area + {{ z }} * std_error END AS roc_area_high
  FROM errors
)
SELECT
  {% include by.named %}
  CAST(n_goods + n_bads AS {% include "validation/count_type.sql" %}) AS "rows",
  CAST(n_bads AS {% include "validation/count_type.sql" %}) AS bads,
  roc_area AS auc,
  2 * roc_area - 1 AS gini,
  max_gap AS ks,
  best_cutoff AS ks_cutoff,
  max_gap * SQRT({{ 2.0 }}) / 4 AS pietra,
  std_error AS auc_std_error,
  roc_area_low AS auc_low,
  roc_area_high AS auc_high,
  2 * roc_area_low - 1 AS gini_low,
  2 * roc_area_high - 1 AS gini_high,
  n_bads / (n_goods + n_bads) AS bad_rate
  {% if has_pd %},
  pd_mean AS mean_pd,
  error_mean AS brier
  {% endif %}
  {% if other %},
  2 * other_roc_area - 1 AS against_gini,
  2 * (roc_area - other_roc_area) AS gini_difference,
  2 * (roc_area - other_roc_area - {{ z }} * difference_error) AS difference_low,
  2 * (roc_area - other_roc_area + {{ z }} * difference_error) AS difference_high,
  CASE
    WHEN difference_error > {{ 1e-12 }} THEN (roc_area - other_roc_area) / difference_error
    WHEN difference_error >= 0 AND ABS(roc_area - other_roc_area) < {{ 1e-12 }} THEN 0
  END AS z
  {% endif %}
FROM intervals
{% if by %}ORDER BY {% include by.order %} "rows"{% endif %}
