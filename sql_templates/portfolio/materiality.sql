-- Overdue balance over total debt, by quantile of mean overdue balance and by the worst state reached.
-- Band 0 has nothing overdue. Equal amounts stay in one band.
WITH debts AS (
  SELECT
    mean_overdue,
    mean_balance,
    CASE WHEN mean_overdue > 0 THEN 1 ELSE 0 END AS in_arrears,
    COALESCE({{ states.name_at("worst") }}, 'missing') AS worst_state
  FROM {{ performance }}
  WHERE mean_overdue IS NOT NULL AND mean_balance IS NOT NULL
),
banded AS (
  SELECT
    debts.*,
    in_arrears * CAST(1 + FLOOR(
      {{ quantiles }} * (CAST(RANK() OVER (PARTITION BY in_arrears ORDER BY mean_overdue) AS DOUBLE) - 1)
        / COUNT(*) OVER (PARTITION BY in_arrears)
    ) AS BIGINT) AS band_no
  FROM debts
),
cells AS (
  SELECT
    band_no,
    worst_state,
    COUNT(*) AS n,
    MIN(mean_overdue) AS lowest,
    MAX(mean_overdue) AS highest,
    SUM(mean_overdue) AS all_overdue,
    SUM(mean_balance) AS all_balance
  FROM banded
  GROUP BY band_no, worst_state
)
SELECT
  band_no AS band,
  MIN(lowest) OVER (PARTITION BY band_no) AS overdue_from,
  MAX(highest) OVER (PARTITION BY band_no) AS overdue_to,
  worst_state AS "state",
  CAST(n AS BIGINT) AS accounts,
  all_overdue AS overdue,
  all_balance AS balance,
  all_overdue / NULLIF(all_balance, 0) AS overdue_share,
  SUM(all_overdue) OVER (PARTITION BY band_no) / NULLIF(SUM(all_balance) OVER (PARTITION BY band_no), 0) AS band_overdue_share
FROM cells
ORDER BY band_no, {{ states.position_of("worst_state") }}
