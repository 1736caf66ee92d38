-- Each feature's figures for screening: missing and mode shares, IV, Gini, KS, AD and χ².
{# Numbers and texts are read apart, since a text key slows the count of every number. Ranked values are those of
   number features, less declared codes. Over them, with F the cumulative shares and H the pooled one:

     KS = max |F_bad − F_good|          AD = Σ (F_bad − F_good)² / (H · (1 − H)) · ΔH

   IV and Gini are those of the bins, and so is a category's KS. χ² is over a category's levels, and over a
   number's bins. A bin that lacks one outcome is smoothed as in `woe.sql`. #}
WITH
{% if numbers is not none %}
amounts AS (
  SELECT
    feature, "bin" AS bin, "x" AS amount, "bad" AS bad {% if weighted %}, "w" AS w{% endif %}
    {% if steps_per_unit is not none %}, {{ steps_per_unit }} AS steps_per_unit{% endif %}
  FROM {{ numbers }}
  OFFSET 0
),
{% if steps_per_unit is not none %}
-- Values are pooled in fine steps. One that is on a step's edge, such as 0, stays apart.
{% endif %}
placed AS (
  {# Adding 0 turns −0 into 0, which some engines would group apart. #}
  SELECT
    amounts.*,
    {% if steps_per_unit is none %}amount{% else %}
    CASE WHEN steps_per_unit = 0 THEN amount ELSE FLOOR(amount * steps_per_unit) + CEIL(amount * steps_per_unit) END
    {% endif %} + {{ 0.0 }} AS x
  FROM amounts
),
{% endif %}
{% if texts is not none %}
words AS (
  SELECT
    feature + {{ number_count }} AS text_feature, "bin" AS bin, "x" AS word, "bad" AS bad {% if weighted %}, "w" AS w{% endif %}
  FROM {{ texts }}
),
{% endif %}
counted AS (
  {% if numbers is not none %}
  SELECT feature, bin, x, CASE WHEN x IS NULL THEN 0 ELSE 1 END AS filled, {% include "binning/counts.sql" %}
  FROM placed
  GROUP BY feature, bin, x
  {% endif %}
  {% if numbers is not none and texts is not none %}UNION ALL{% endif %}
  {% if texts is not none %}
  SELECT
    text_feature AS feature, bin, CAST(NULL AS DOUBLE) AS x, CASE WHEN word IS NULL THEN 0 ELSE 1 END AS filled,
    {% include "binning/counts.sql" %}
  FROM words
  GROUP BY text_feature, bin, word
  {% endif %}
),
valued AS (
  SELECT
    feature, bin, x, filled,
    CAST(goods AS DOUBLE) AS goods,
    CAST(bads AS DOUBLE) AS bads,
    CASE
      WHEN x IS NULL THEN 0
      {% for number, bins in coded.items() %}
      WHEN feature = {{ number }} AND bin IN ({{ bins }}) THEN 0
      {% endfor %}
      ELSE 1
    END AS ranked
  FROM counted
),
running AS (
  SELECT
    valued.*,
    SUM(goods * ranked) OVER (PARTITION BY feature ORDER BY x, bin ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS goods_so_far,
    SUM(bads * ranked) OVER (PARTITION BY feature ORDER BY x, bin ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS bads_so_far,
    NULLIF(SUM(goods * ranked) OVER (PARTITION BY feature), 0) AS ranked_goods,
    NULLIF(SUM(bads * ranked) OVER (PARTITION BY feature), 0) AS ranked_bads
  FROM valued
),
gaps AS (
  SELECT
    feature, bin, goods, bads, filled,
    ranked * ABS(bads_so_far / ranked_bads - goods_so_far / ranked_goods) AS gap,
    (goods_so_far + bads_so_far) / (ranked_goods + ranked_bads) AS pooled,
    (goods + bads) / (ranked_goods + ranked_bads) AS pooled_step
  FROM running
),
bins AS (
  SELECT
    feature, bin,
    SUM(goods) AS bin_goods,
    SUM(bads) AS bin_bads,
    SUM((1 - filled) * (goods + bads)) AS missing_rows,
    MAX(filled * (goods + bads)) AS mode_rows,
    COUNT(*) AS levels,
    SUM(bads * bads / (goods + bads)) AS level_squares,
    MAX(gap) AS widest_gap,
    SUM(CASE WHEN pooled > 0 AND pooled < 1 THEN gap * gap / (pooled * (1 - pooled)) * pooled_step ELSE gap * 0 END) AS distance
  FROM gaps
  GROUP BY feature, bin
),
totalled AS (
  SELECT
    bins.*,
    SUM(bin_goods) OVER (PARTITION BY feature) AS all_goods,
    SUM(bin_bads) OVER (PARTITION BY feature) AS all_bads,
    SUM(bin_goods) OVER (
      PARTITION BY feature ORDER BY bin_bads / (bin_goods + bin_bads), bin
      ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) AS goods_as_safe
  FROM bins
),
shares AS (
  SELECT
    totalled.*,
    bin_goods / all_goods AS good_share,
    bin_bads / all_bads AS bad_share,
    CASE WHEN bin_bads = 0 THEN {{ half_row }} / all_bads WHEN bin_goods = 0 THEN {{ half_row }} / all_goods ELSE 0 END AS smoothing
  FROM totalled
),
features AS (
  SELECT
    feature AS feature_number,
    MAX(all_goods + all_bads) AS all_rows,
    MAX(all_bads / (all_goods + all_bads)) AS rate,
    SUM(missing_rows) AS missing_total,
    MAX(mode_rows) AS mode_total,
    SUM((bad_share - good_share) * LN((bad_share + smoothing) / (good_share + smoothing))) AS bin_iv,
    2 * SUM(bad_share * (goods_as_safe - bin_goods / 2) / all_goods) - 1 AS bin_gini,
    SUM(ABS(bad_share - good_share)) / 2 AS bin_ks,
    MAX(widest_gap) AS value_ks,
    SUM(distance) AS value_ad,
    SUM(levels) AS level_count,
    COUNT(*) AS bin_count,
    SUM(level_squares) AS by_level,
    SUM(bin_bads * bin_bads / (bin_goods + bin_bads)) AS by_bin
  FROM shares
  GROUP BY feature
),
tested AS (
  SELECT
    features.*,
    labels."name" AS feature_name,
    labels."binned" AS binned,
    CASE WHEN labels."binned" = 'ranges' THEN bin_count WHEN labels."binned" = 'levels' THEN level_count END - 1 AS freedom,
    {# Pearson's χ² of a table with two columns, for each row of the data. #}
    ABS(
      CASE WHEN labels."binned" = 'ranges' THEN by_bin WHEN labels."binned" = 'levels' THEN by_level END / all_rows
      - rate * rate
    ) / (rate * (1 - rate)) AS phi2
  FROM features
  JOIN {{ labels }} AS labels ON labels."number" = features.feature_number
)
SELECT
  feature_name AS "feature",
  missing_total / all_rows AS "missing_share",
  CASE WHEN binned <> 'unread' THEN mode_total / all_rows END AS "mode_share",
  CASE WHEN binned IN ('ranges', 'levels') THEN bin_iv END AS "iv",
  CASE WHEN binned IN ('ranges', 'levels') THEN bin_gini END AS "gini",
  CASE WHEN binned = 'ranges' THEN value_ks WHEN binned = 'levels' THEN bin_ks END AS "ks",
  CASE WHEN binned = 'ranges' THEN value_ad END AS "ad",
  CASE WHEN binned = 'ranges' THEN {{ 0.4 }} * value_ks + {{ 0.6 }} * value_ad END AS "blend",
  phi2 * all_rows {% if row != 1 %}/ {{ row }}{% endif %} AS "chi2",
  CAST(freedom AS INTEGER) AS "df",
  SQRT(phi2 / (1 + phi2)) AS "contingency"
FROM tested
ORDER BY feature_number
