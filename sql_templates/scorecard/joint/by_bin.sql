-- One pass of the joint fit: the gradient and the information of each bin.
SELECT "bin_number", SUM("residual") AS gradient, SUM("information") AS information_sum
FROM {{ stacked }}
GROUP BY "bin_number"
