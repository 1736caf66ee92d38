-- The rows and outcomes of each period in each development bin, the empty ones too, from one scan.
{# Feature 1 is the score, and its slots are the scores themselves, so that Gini and KS are exact. For the
   other features a slot is a bin's number. A development bin takes the slots from `low` to under `high`. #}
WITH cells AS (
  SELECT
    {% include by.unstacked %} "period_key" AS period_key, feature, "slot" AS slot,
    {% if outcome %}
    CAST(SUM(CASE WHEN "is_bad" = 0 AND "slot" IS NOT NULL THEN "w" ELSE 0 END) AS DOUBLE) AS goods,
    CAST(SUM(CASE WHEN "is_bad" = 1 AND "slot" IS NOT NULL THEN "w" ELSE 0 END) AS DOUBLE) AS bads,
    SUM(CASE WHEN "is_bad" IS NULL THEN 0 ELSE "w" * "predicted" END) AS predicted_bads,
    {% if sampled %}COUNT(NULLIF("is_bad", 0)) AS bad_rows, COUNT(NULLIF("is_bad", 1)) AS good_rows,{% endif %}
    {% endif %}
    {% if sampled %}SUM("w" * "w") AS squares,{% endif %}
    CAST(SUM("w") AS DOUBLE) AS n
  FROM {{ stacked }}
  WHERE "w" > 0
  GROUP BY {% for name in by.carried %}{{ name | column }}, {% endfor %} "period_key", feature, "slot"
),
{% if outcome %}
ranked AS (
  SELECT
    cells.*,
    SUM(goods) OVER (PARTITION BY {% include by.keys %} period_key, feature ORDER BY slot ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
      / NULLIF(SUM(goods) OVER (PARTITION BY {% include by.keys %} period_key, feature), 0) AS goods_so_far,
    SUM(bads) OVER (PARTITION BY {% include by.keys %} period_key, feature ORDER BY slot ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
      / NULLIF(SUM(bads) OVER (PARTITION BY {% include by.keys %} period_key, feature), 0) AS bads_so_far,
    goods / NULLIF(SUM(goods) OVER (PARTITION BY {% include by.keys %} period_key, feature), 0) AS good_part,
    bads / NULLIF(SUM(bads) OVER (PARTITION BY {% include by.keys %} period_key, feature), 0) AS bad_part
  FROM cells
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
  FROM {% if outcome %}ranked{% else %}cells{% endif %} AS c
  JOIN {{ development }} AS d ON d."number" = c.feature
)
SELECT
  {% include by.keys %} {{ shown_period }} AS group_{{ by | length + 1 }},
  feature, feature_name, place, bin_label, expected_share, development_rate, bin_points,
  {# The development rows count as their effective number, so their squares are the same. #}
  expected_share * {{ development_rows }} AS expected,
  SUM(inside * n) AS actual,
  {% if sampled %}expected_share * {{ development_rows }} AS expected_squares, SUM(inside * squares) AS actual_squares,{% endif %}
  SUM(slot * n) / NULLIF(SUM(CASE WHEN slot IS NULL THEN 0 ELSE n END), 0) AS mean_slot
  {% if outcome %},
  SUM(inside * goods) AS bin_goods,
  SUM(inside * bads) AS bin_bads,
  {% if sampled %}LEAST(SUM(good_rows), SUM(bad_rows)){% else %}LEAST(SUM(goods), SUM(bads)){% endif %} AS rarer_outcomes,
  SUM(inside * predicted_bads) AS bin_predicted,
  SUM(good_part * (bads_so_far - bad_part / 2)) AS roc_area,
  MAX(ABS(bads_so_far - goods_so_far)) AS widest_gap
  {% endif %}
FROM paired
GROUP BY {% include by.keys %} period_key, feature, feature_name, place, bin_label, expected_share, development_rate, bin_points
