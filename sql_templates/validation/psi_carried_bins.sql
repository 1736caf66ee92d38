-- The expected sample's bins, as constants.
SELECT
  {% include by.unstacked %} "feature" AS feature, CAST("bin" AS INTEGER) AS bin, "edge" AS edge, "alone" AS alone,
  "category" AS category, "expected" AS expected, "expected_squares" AS expected_squares
FROM {{ constants }}
