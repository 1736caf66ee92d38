-- The goods and bads of each segment.
WITH named AS (
  SELECT {{ item }} AS part, "bad" AS bad, "weight" AS w FROM {{ source }}
)
SELECT part, {% include "binning/counts.sql" %}
FROM named
GROUP BY part
LIMIT {{ most }}
