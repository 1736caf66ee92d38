-- The information that each two bins share: the sum over the rows that are in both.
SELECT "first_bin", "bin_number", SUM("information") AS information_sum
FROM {{ stacked }}
WHERE "first_bin" < "bin_number"
GROUP BY "first_bin", "bin_number"
