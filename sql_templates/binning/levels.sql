-- Goods and bads for each value of each feature.
{# A feature with more than `most` values gives one row. #}
WITH named AS (
  SELECT feature, "x" AS x, "bad" AS bad {% if weighted %}, "w" AS w{% endif %}
  FROM {{ stacked }}
),
counted AS (
  SELECT feature, x, {% include "binning/counts.sql" %}
  FROM named
  GROUP BY feature, x
),
ranked AS (
  SELECT
    feature, x, n, goods, bads,
    COUNT(x) OVER (PARTITION BY feature) AS levels,
    SUM(CASE WHEN x IS NULL THEN 0 ELSE n END) OVER (PARTITION BY feature) AS filled,
    ROW_NUMBER() OVER (PARTITION BY feature ORDER BY n DESC) AS place
  FROM counted
)
SELECT feature, levels, filled, CASE WHEN levels <= {{ most }} THEN x END AS x, goods, bads
FROM ranked
WHERE levels <= {{ most }} OR place = 1
