-- Arithmetic on whole numbers, which engines divide, average and round in their own ways.
SELECT
  SUM(debt / 7) AS quotients,
  SUM(debt // 7) AS whole_quotients,
  SUM(debt % 7) AS remainders,
  SUM(ROUND(debt / 2)) AS rounded_halves,
  SUM(FLOOR(debt / 2)) AS floored_halves,
  AVG(debt) AS mean,
  SUM(id + 2000000000) AS past_32_bits,
  SUM(LN(id + 1) + LOG10(id + 1) + EXP(-id / 100) + POWER(2, -(id % 5)) + SQRT(id)) AS functions
FROM {{ source }}
