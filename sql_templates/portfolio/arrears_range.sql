-- The rows whose arrears are missing or below zero, and the worst arrears.
SELECT
  COUNT(*) - COUNT({{ late.comparable }}) AS missing,
  COUNT(CASE WHEN {{ late.comparable }} < 0 THEN 1 END) AS negative,
  MAX({{ late.comparable }}) AS worst
FROM {{ source }}
