-- Beside each pair of scores: the goods and bads that score worse, or tie, on either.
WITH running AS (
  SELECT
    counts.*,
    SUM(goods) OVER (
      {% include by.partition %} ORDER BY score {% if score.is_risk %}DESC{% endif %}, other
      ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) AS goods_to_score,
    SUM(bads) OVER (
      {% include by.partition %} ORDER BY score {% if score.is_risk %}DESC{% endif %}, other
      ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) AS bads_to_score,
    SUM(goods) OVER (
      {% include by.partition %} ORDER BY other {% if score.is_risk %}DESC{% endif %}, score
      ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) AS goods_to_other,
    SUM(bads) OVER (
      {% include by.partition %} ORDER BY other {% if score.is_risk %}DESC{% endif %}, score
      ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) AS bads_to_other,
    SUM(goods) OVER ({% include by.partition %}) AS all_goods,
    SUM(bads) OVER ({% include by.partition %}) AS all_bads
  FROM {{ score_counts }} AS counts
)
SELECT
  running.*,
  MIN(goods_to_score - goods) OVER (PARTITION BY {% include by.keys %} score) AS goods_worse,
  MIN(bads_to_score - bads) OVER (PARTITION BY {% include by.keys %} score) AS bads_worse,
  SUM(goods) OVER (PARTITION BY {% include by.keys %} score) AS goods_tied,
  SUM(bads) OVER (PARTITION BY {% include by.keys %} score) AS bads_tied,
  MIN(goods_to_other - goods) OVER (PARTITION BY {% include by.keys %} other) AS other_goods_worse,
  MIN(bads_to_other - bads) OVER (PARTITION BY {% include by.keys %} other) AS other_bads_worse,
  SUM(goods) OVER (PARTITION BY {% include by.keys %} other) AS other_goods_tied,
  SUM(bads) OVER (PARTITION BY {% include by.keys %} other) AS other_bads_tied
FROM running
