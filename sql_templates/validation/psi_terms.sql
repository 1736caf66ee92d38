-- Each bin's part of the PSI. In a bin that is empty, the floor stands in for the share.
WITH totals AS (
  SELECT
    counts.*,
    {% if sampled %}
    {# Kish's effective rows. #}
    POWER(SUM(expected) OVER (PARTITION BY {% include by.keys %} feature), 2)
      / NULLIF(SUM(expected_squares) OVER (PARTITION BY {% include by.keys %} feature), 0) AS expected_effective,
    POWER(SUM(actual) OVER (PARTITION BY {% include by.keys %} feature), 2)
      / NULLIF(SUM(actual_squares) OVER (PARTITION BY {% include by.keys %} feature), 0) AS actual_effective,
    {% endif %}
    NULLIF(SUM(expected) OVER (PARTITION BY {% include by.keys %} feature), 0) AS all_expected,
    NULLIF(SUM(actual) OVER (PARTITION BY {% include by.keys %} feature), 0) AS all_actual
  FROM {{ bin_counts }} AS counts
),
shares AS (
  SELECT
    totals.*,
    CASE WHEN expected > 0 THEN expected / all_expected WHEN all_expected > 0 THEN {{ floor }} END AS floored_expected,
    CASE WHEN actual > 0 THEN actual / all_actual WHEN all_actual > 0 THEN {{ floor }} END AS floored_actual
  FROM totals
)
SELECT shares.*, (floored_actual - floored_expected) * LN(floored_actual / floored_expected) AS term
FROM shares
