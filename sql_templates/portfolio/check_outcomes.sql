-- For each month of the labels: its goods and bads, and those of them that the panel has no row for.
WITH panel AS (
  SELECT {{ panel.id.comparable }} AS account, {{ panel.period.month }} AS month_no, 1 AS present
  FROM {{ source }}
)
SELECT
  observed,
  COUNT(*) AS n,
  COUNT(CASE WHEN COALESCE(present, 0) = 0 THEN 1 END) AS unmatched,
  MIN(CASE WHEN COALESCE(present, 0) = 0 THEN labelled_account END) AS example
FROM {{ outcomes }}
LEFT JOIN panel ON account = labelled_account AND month_no = observed
GROUP BY observed
ORDER BY observed
