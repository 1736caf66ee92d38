-- Beside each score's counts: the goods and bads that score worse, and those of the whole group.
SELECT
  counts.*,
  SUM(goods) OVER (
    {% include by.partition %} ORDER BY score {% if score.is_risk %}DESC{% endif %} ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
  ) - goods AS goods_worse,
  SUM(bads) OVER (
    {% include by.partition %} ORDER BY score {% if score.is_risk %}DESC{% endif %} ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
  ) - bads AS bads_worse,
  {% if has_profit %}
  SUM(earned) OVER (
    {% include by.partition %} ORDER BY score {% if not score.is_risk %}DESC{% endif %} ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
  ) AS profit,
  {% endif %}
  SUM(goods) OVER ({% include by.partition %}) AS all_goods,
  SUM(bads) OVER ({% include by.partition %}) AS all_bads
FROM {{ score_counts }} AS counts
