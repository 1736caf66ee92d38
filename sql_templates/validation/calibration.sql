-- The binomial test of each grade, and Hosmer and Lemeshow's of all together.
{# Sampling weights widen the variance n·pd·(1 − pd) by `inflation`: what a bad and a good weigh, each
   in the measure that it moves the bad rate. #}
WITH rates AS (
  SELECT
    grades.*,
    n_goods + n_bads AS n,
    {# A mean of equal pds is that pd, to the last digit. Any pd outside 0 to 1 leaves its grade untested. #}
    CASE WHEN lowest < 0 OR highest > 1 THEN NULL WHEN lowest = highest THEN lowest ELSE n_expected / (n_goods + n_bads) END AS p
  FROM {{ grades }} AS grades
),
inflated AS (
  SELECT
    rates.*,
    {% if sampled %}
    (1 - p) * COALESCE(bad_square_sum / NULLIF(n_bads, 0), good_square_sum / n)
      + p * COALESCE(good_square_sum / NULLIF(n_goods, 0), bad_square_sum / n) AS inflation
    {% else %}
    1 AS inflation
    {% endif %}
  FROM rates
),
tested AS (
  SELECT
    inflated.*,
    {% if scale_grades %}
    {# A master scale's grades count even when they are empty. #}
    {{ scale_grades }} + MAX(CASE WHEN rating = {{ above }} THEN 1 ELSE 0 END) OVER ({% include by.partition %}) AS grade_count,
    {% else %}
    COUNT(*) OVER ({% include by.partition %}) AS grade_count,
    {% endif %}
    n * p + {{ z }} * SQRT(ABS(inflation * n * p * (1 - p))) AS critical,
    CASE
      WHEN p > 0 AND p < 1 THEN POWER(n * p - n_bads, 2) / (inflation * n * p * (1 - p))
      WHEN (p = 0 AND n_bads = 0) OR (p = 1 AND n_goods = 0) THEN 0
    END AS term
  FROM inflated
)
SELECT
  {% include by.named %}
  rating AS grade,
  CAST(n AS {% include "validation/count_type.sql" %}) AS "rows",
  CAST(n_bads AS {% include "validation/count_type.sql" %}) AS bads,
  p AS pd,
  critical AS critical_bads,
  CASE WHEN n_bads <= critical THEN 1 WHEN n_bads > critical THEN 0 END AS passed,
  n_bads / n AS bad_rate,
  n * p AS expected_bads,
  n / inflation AS effective_rows,
  lowest AS min_pd,
  highest AS max_pd,
  CASE
    WHEN COUNT(term) OVER ({% include by.partition %}) = COUNT(*) OVER ({% include by.partition %})
    THEN SUM(term) OVER ({% include by.partition %})
  END AS hosmer_lemeshow,
  {# A grade of pd 0 or 1 cannot vary, and so adds no degree of freedom. #}
  SUM(CASE WHEN p > 0 AND p < 1 THEN 1 ELSE 0 END) OVER ({% include by.partition %}){% if in_sample %} - 2{% endif %} AS degrees_of_freedom,
  CASE WHEN grade_count > 1 THEN 1 + LN(SUM(n * n) OVER ({% include by.partition %}) / POWER(SUM(n) OVER ({% include by.partition %}), 2)) / LN(CAST(grade_count AS DOUBLE)) END AS concentration
FROM tested
ORDER BY {% include by.order %} p, rating
