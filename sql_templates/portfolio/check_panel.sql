-- For each month: the rows with no account, and the accounts with several rows.
WITH panel AS (
  SELECT {{ panel.id.comparable }} AS account, {{ panel.period.month }} AS month_no
  FROM {{ source }}
),
account_months AS (
  SELECT account, month_no, COUNT(*) AS n
  FROM panel
  GROUP BY account, month_no
)
SELECT
  month_no,
  SUM(CASE WHEN account IS NULL THEN n ELSE 0 END) AS unnamed,
  COUNT(CASE WHEN n > 1 THEN account END) AS repeated,
  MIN(CASE WHEN n > 1 THEN account END) AS example
FROM account_months
GROUP BY month_no
ORDER BY month_no
