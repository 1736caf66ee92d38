-- The goods and bads that score worse than each given cut-off.
WITH given AS (
  {% for shown, threshold in cutoffs %}
  {% if not loop.first %}UNION ALL{% endif %} SELECT {{ shown }} AS shown, {{ threshold }} AS threshold
  {% endfor %}
)
SELECT
  {% include by.keys %}
  shown AS score,
  SUM(CASE WHEN counts.score {% include "validation/approves.sql" %} threshold THEN 0 ELSE goods END) AS goods_worse,
  SUM(CASE WHEN counts.score {% include "validation/approves.sql" %} threshold THEN 0 ELSE bads END) AS bads_worse,
  {% if has_profit %}SUM(CASE WHEN counts.score {% include "validation/approves.sql" %} threshold THEN earned ELSE 0 END) AS profit,{% endif %}
  SUM(goods) AS all_goods,
  SUM(bads) AS all_bads
FROM {{ score_counts }} AS counts
CROSS JOIN given
GROUP BY {% include by.keys %} shown
