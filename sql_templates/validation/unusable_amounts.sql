-- How many goods have no usable gain, and how many bads no usable loss.
SELECT
  SUM(CASE WHEN is_bad = 1 OR (gain >= 0 AND gain < {{ 1e300 }}) THEN 0 ELSE 1 END) AS goods,
  SUM(CASE WHEN is_bad = 0 OR (loss >= 0 AND loss < {{ 1e300 }}) THEN 0 ELSE 1 END) AS bads
FROM {{ scored_rows }}
WHERE score IS NOT NULL
