-- Whether arrears count days or months: an account that falls further behind gains about 30 a month, or 1.
WITH late_rows AS (
  SELECT {{ panel.id.comparable }} AS account, {{ panel.period.month }} AS month_no, {{ late.double }} AS late
  FROM {{ source }}
  WHERE {{ late.comparable }} > 0
),
changes AS (
  SELECT
    late,
    late - LAG(late) OVER (PARTITION BY account ORDER BY month_no) AS rise,
    month_no - LAG(month_no) OVER (PARTITION BY account ORDER BY month_no) AS gap
  FROM late_rows
)
SELECT
  COUNT(CASE WHEN gap = {{ panel.step }} AND rise > 0 THEN 1 END) AS rises,
  COUNT(CASE WHEN gap = {{ panel.step }} AND rise > 0 AND rise <= gap THEN 1 END) AS as_months,
  COUNT(CASE WHEN gap = {{ panel.step }} AND rise >= 28 THEN 1 END) AS as_days,
  MAX(late) AS worst
FROM changes
