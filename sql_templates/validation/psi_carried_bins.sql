-- The expected sample's bins, as constants.
SELECT
  {% include by.unstacked %} "feature" AS feature, CAST("bin" AS INTEGER) AS bin,
  {% if labelled %}"edge" AS edge, "alone" AS alone, "category" AS category,{% endif %}
  {% if labelled or sampled %}"expected_squares" AS expected_squares,{% endif %} "expected" AS expected
FROM {{ constants }}
