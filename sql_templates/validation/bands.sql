-- The performance table, best band first.
WITH cumulated AS (
  SELECT
    band_counts.*,
    n_goods + n_bads AS n,
    SUM(n_goods) OVER ({% include by.partition %} ORDER BY rating ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS goods_down,
    SUM(n_bads) OVER ({% include by.partition %} ORDER BY rating ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS bads_down,
    SUM(n_goods) OVER ({% include by.partition %} ORDER BY rating DESC ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS goods_up,
    SUM(n_bads) OVER ({% include by.partition %} ORDER BY rating DESC ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS bads_up,
    SUM(n_goods) OVER ({% include by.partition %}) AS all_goods,
    SUM(n_bads) OVER ({% include by.partition %}) AS all_bads,
    MAX(n_bads / (n_goods + n_bads)) OVER ({% include by.partition %} ORDER BY rating ROWS BETWEEN 1 PRECEDING AND CURRENT ROW) AS rate_so_far
  FROM {{ band_counts }} AS band_counts
)
SELECT
  {% include by.named %}
  rating AS band,
  CAST(n AS {% include "validation/count_type.sql" %}) AS "rows",
  CAST(n_goods AS {% include "validation/count_type.sql" %}) AS goods,
  CAST(n_bads AS {% include "validation/count_type.sql" %}) AS bads,
  n_bads / n AS bad_rate,
  ABS(goods_down / NULLIF(all_goods, 0) - bads_down / NULLIF(all_bads, 0)) AS ks,
  lowest AS min_score,
  highest AS max_score,
  score_sum / n AS mean_score,
  {% if has_pd %}n_expected / n AS mean_pd,{% endif %}
  n / (all_goods + all_bads) AS "share",
  n_goods / NULLIF(all_goods, 0) AS good_share,
  n_bads / NULLIF(all_bads, 0) AS bad_share,
  (goods_down + bads_down) / (all_goods + all_bads) AS best_share,
  goods_down / NULLIF(all_goods, 0) AS best_good_share,
  bads_down / NULLIF(all_bads, 0) AS best_bad_share,
  bads_down / (goods_down + bads_down) AS best_bad_rate,
  (goods_up + bads_up) / (all_goods + all_bads) AS worst_share,
  goods_up / NULLIF(all_goods, 0) AS worst_good_share,
  bads_up / NULLIF(all_bads, 0) AS worst_bad_share,
  bads_up / (goods_up + bads_up) AS worst_bad_rate,
  CASE WHEN n_bads / n < rate_so_far - {{ 1e-12 }} THEN 0 ELSE 1 END AS in_order
FROM cumulated
ORDER BY {% include by.order %} band
