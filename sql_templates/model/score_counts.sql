-- Goods and bads at each whole score.
WITH scored AS (
  SELECT {{ score }} AS total, {{ bad }} AS bad {% if weighted %}, {{ weight }} AS w{% endif %}
  FROM {{ source }}
  OFFSET 0
)
SELECT total, {% include "binning/counts.sql" %}
FROM scored
GROUP BY total
ORDER BY total
