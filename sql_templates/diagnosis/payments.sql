-- 20 made-up accounts over 20 months. No table is read.
SELECT
  accounts.n AS id,
  CASE WHEN months.n < 12 THEN 202301 + months.n ELSE 202389 + months.n END AS period,
  30 * GREATEST((accounts.n * 7 + months.n * (1 + accounts.n % 3)) % 11 - 6, 0) AS dpd,
  1000 + 50 * accounts.n - 13 * months.n AS balance
FROM {{ twenty }} AS accounts
CROSS JOIN {{ twenty }} AS months
