{# Bins that came from another database as constants, with the types that psi_bins gives them. #}
SELECT
  {% include by.unstacked %}
  "feature" AS feature,
  CAST("bin" AS INTEGER) AS bin,
  "edge" AS edge,
  "alone" AS alone,
  "category" AS category,
  "n" AS n,
  "squares" AS squares
FROM {{ constants }}
