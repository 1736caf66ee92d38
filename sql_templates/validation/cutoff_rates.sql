-- What each cut-off does. The F-score is that of finding the bads: a declined bad is a hit.
WITH decided AS (
  SELECT
    {% include by.keys %}
    score, goods_worse, bads_worse, all_goods, all_bads, {% if has_profit %}profit,{% endif %}
    {# Sums of weights that should cancel may differ in their last digit. #}
    CASE WHEN all_goods - goods_worse > all_goods * {{ 1e-13 }} THEN all_goods - goods_worse ELSE 0 END AS approved_goods,
    CASE WHEN all_bads - bads_worse > all_bads * {{ 1e-13 }} THEN all_bads - bads_worse ELSE 0 END AS approved_bads,
    {% if rules.prior is none %}all_bads / (all_goods + all_bads){% else %}{{ rules.prior }}{% endif %} AS bad_prior
  FROM {{ running_counts }}
)
SELECT
  {% include by.keys %}
  score, {% if has_profit %}profit,{% endif %}
  approved_goods + approved_bads AS approved,
  approved_bads,
  (approved_goods + approved_bads) / (all_goods + all_bads) AS approval_rate,
  approved_bads / NULLIF(approved_goods + approved_bads, 0) AS bad_rate,
  goods_worse / NULLIF(all_goods, 0) AS good_error,
  approved_bads / NULLIF(all_bads, 0) AS bad_error,
  {% if rules.cost_by == "outcome" %}
  {{ rules.cost_ratio | float }} * bad_prior * approved_bads / NULLIF(all_bads, 0)
    + (1 - bad_prior) * goods_worse / NULLIF(all_goods, 0) AS cost,
  {% else %}
  CASE WHEN all_goods > 0 AND all_bads > 0 THEN
    {{ rules.cost_ratio | float }} * bad_prior * approved_bads / NULLIF(approved_goods + approved_bads, 0)
    + (1 - bad_prior) * goods_worse / NULLIF(goods_worse + bads_worse, 0)
  END AS cost,
  {% endif %}
  (goods_worse + approved_bads) / (all_goods + all_bads) AS error,
  CASE WHEN all_goods > 0 AND all_bads > 0 THEN 2 * bads_worse / (all_bads + bads_worse + goods_worse) END AS f_score,
  bads_worse / NULLIF(all_bads, 0) - goods_worse / NULLIF(all_goods, 0) AS ks
FROM decided
