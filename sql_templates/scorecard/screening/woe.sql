-- The goods, bads and information value of each bin, with WoE = ln(share of bads / share of goods).
{# A bin that lacks one outcome is given half a row of it, and the other in the population's proportion.
   `evidence.py` has the same formulas for the search for bins. #}
WITH counts AS (
  SELECT
    {% include by.unstacked %} feature, "x" AS bin,
    {% if weighted %}
    SUM("w" * (1 - "bad")) AS good_count, SUM("w" * "bad") AS bad_count
    {% else %}
    COUNT(*) - SUM("bad") AS good_count, SUM("bad") AS bad_count
    {% endif %}
  FROM {{ stacked }}
  GROUP BY {% for name in by.carried %}{{ name | column }}, {% endfor %} feature, "x"
),
totals AS (
  SELECT
    {% include by.keys %} b."feature_number", b."bin_number", b."feature" AS feature_name, b."bin" AS bin_label,
    COALESCE(good_count, 0) AS goods,
    COALESCE(bad_count, 0) AS bads,
    NULLIF(CAST(SUM(good_count) OVER (PARTITION BY {% include by.keys %} b."feature_number") AS DOUBLE), 0) AS all_goods,
    NULLIF(CAST(SUM(bad_count) OVER (PARTITION BY {% include by.keys %} b."feature_number") AS DOUBLE), 0) AS all_bads
  FROM {{ bins }} AS b
  LEFT JOIN counts AS c ON c.feature = b."feature_number" AND c.bin = b."bin_number"
  WHERE c.bin > 0 {% if not by %}OR b."even_if_empty" = 1{% endif %}
),
shares AS (
  SELECT
    totals.*,
    goods / all_goods AS good_share,
    bads / all_bads AS bad_share,
    CASE WHEN bads = 0 THEN {{ half_row }} / all_bads WHEN goods = 0 THEN {{ half_row }} / all_goods ELSE 0 END AS smoothing
  FROM totals
),
evidence AS (
  SELECT shares.*, LN((bad_share + smoothing) / (good_share + smoothing)) AS woe FROM shares
)
SELECT
  {% include by.named %}
  feature_name AS "feature",
  bin_label AS "bin",
  goods + bads AS "rows",
  goods AS "goods",
  bads AS "bads",
  CAST(bads AS DOUBLE) / NULLIF(goods + bads, 0) AS "bad_rate",
  woe AS "woe",
  (bad_share - good_share) * woe AS "iv",
  SUM((bad_share - good_share) * woe) OVER (PARTITION BY {% include by.keys %} "feature_number") AS "feature_iv",
  CASE WHEN goods + bads = 0 THEN 'empty' WHEN bads = 0 THEN 'no bads' WHEN goods = 0 THEN 'no goods' END AS "flag"
FROM evidence
ORDER BY {% include by.keys %} "feature_number", "bin_number"
