-- The rows and outcomes of each period in each development bin, the empty ones too.
{# A development bin takes the slots from `low` to under `high`. The placements and their spread are DeLong's,
   as in validation/evaluate. #}
WITH {% if outcome %}parts AS (
  SELECT
    cells.*,
    {% if not sampled %}goods AS good_squares, bads AS bad_squares,{% endif %}
    goods / NULLIF(SUM(goods) OVER (PARTITION BY {% include by.keys %} period_key, feature), 0) AS good_part,
    bads / NULLIF(SUM(bads) OVER (PARTITION BY {% include by.keys %} period_key, feature), 0) AS bad_part
  FROM {{ cells }} AS cells
),
ranked AS (
  SELECT
    parts.*,
    SUM(good_part) OVER (PARTITION BY {% include by.keys %} period_key, feature ORDER BY slot ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS goods_so_far,
    SUM(bad_part) OVER (PARTITION BY {% include by.keys %} period_key, feature ORDER BY slot ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS bads_so_far
  FROM parts
),
placements AS (
  SELECT
    ranked.*,
    bads_so_far - bad_part / 2 AS good_placement,
    1 - goods_so_far + good_part / 2 AS bad_placement,
    SUM(good_part * (bads_so_far - bad_part / 2)) OVER (PARTITION BY {% include by.keys %} period_key, feature) AS mean_placement
  FROM ranked
),
{% endif %}
paired AS (
  SELECT
    c.*,
    d."name" AS feature_name,
    d."place" AS place,
    d."label" AS bin_label,
    d."share" AS expected_share,
    d."bad_rate" AS development_rate,
    d."points" AS bin_points,
    CASE WHEN (c.slot >= d."low" AND c.slot < d."high") OR (c.slot IS NULL AND d."low" IS NULL) THEN 1 ELSE 0 END AS inside
  FROM {% if outcome %}placements{% else %}{{ cells }}{% endif %} AS c
  JOIN {{ development }} AS d ON d."number" = c.feature
)
SELECT
  {% include by.keys %} {{ shown_period }} AS group_{{ by | length + 1 }},
  feature, feature_name, place, bin_label, expected_share, development_rate, bin_points,
  {# The development rows count as their effective number, so their squares are the same. #}
  expected_share * {{ development_rows }} AS expected,
  SUM(inside * n) AS actual,
  {% if sampled %}expected_share * {{ development_rows }} AS expected_squares, SUM(inside * squares) AS actual_squares,{% endif %}
  {% for n in range(1, flags + 1) %}SUM(inside * flagged_{{ n }}) AS bin_flagged_{{ n }},{% endfor %}
  SUM(slot * n) / NULLIF(SUM(CASE WHEN slot IS NULL THEN 0 ELSE n END), 0) AS mean_slot
  {% if outcome %},
  SUM(inside * goods) AS bin_goods,
  SUM(inside * bads) AS bin_bads,
  SUM(inside * predicted_bads) AS bin_predicted,
  LEAST(
    COALESCE(POWER(SUM(goods), 2) / NULLIF(SUM(good_squares), 0), 0), COALESCE(POWER(SUM(bads), 2) / NULLIF(SUM(bad_squares), 0), 0)
  ) AS rarer_outcomes,
  MAX(mean_placement) AS roc_area,
  CASE WHEN POWER(SUM(goods), 2) > SUM(good_squares) * {{ 1.000000001 }} AND POWER(SUM(bads), 2) > SUM(bad_squares) * {{ 1.000000001 }} THEN SQRT(
    SUM(good_squares * POWER(good_placement - mean_placement, 2)) / (POWER(SUM(goods), 2) - SUM(good_squares))
    + SUM(bad_squares * POWER(bad_placement - mean_placement, 2)) / (POWER(SUM(bads), 2) - SUM(bad_squares))
  ) END AS std_error,
  MAX(ABS(bads_so_far - goods_so_far)) AS widest_gap
  {% endif %}
FROM paired
GROUP BY {% include by.keys %} period_key, feature, feature_name, place, bin_label, expected_share, development_rate, bin_points
