-- The bins of each feature, from the expected sample alone, with their weights.
{# A number that holds 1/bins of the weight is a bin alone, as is each of `bins` values or fewer. The other
   numbers are cut at their own exact quantiles, into ranges [low, high). Each level is a bin, unless there
   are over `most_levels`: then those under `least_share` are pooled. The numbers of a categorical, which is
   `coded`, are each alone if they are no more than that.

   Bin 0 is missing, and -1 the pooled and new levels. The range under the first edge is bin 1, and the
   number after that of a value alone is kept for the range above it. #}
WITH totalled AS (
  SELECT
    expected_values.*,
    SUM(CASE WHEN amount IS NULL AND category IS NULL THEN 0 ELSE n END) OVER (PARTITION BY {% include by.keys %} feature) AS present,
    SUM(CASE WHEN amount IS NULL AND category IS NULL THEN 0 ELSE 1 END) OVER (PARTITION BY {% include by.keys %} feature) AS distinct_values
  FROM {{ expected_values }} AS expected_values
),
flagged AS (
  SELECT
    {% include by.keys %} feature, amount, category, n, squares, present,
    CASE WHEN amount IS NOT NULL AND (distinct_values <= {% if coded %}CASE WHEN feature IN ({{ coded }}) THEN {{ [bins, most_levels] | max }} ELSE {{ bins }} END{% else %}{{ bins }}{% endif %} OR n * {{ bins }} >= present * {{ 0.999999999 }}) THEN 1 ELSE 0 END AS alone,
    CASE WHEN distinct_values <= {{ most_levels }} OR n >= present * {{ least_share * 0.999999999 }} THEN category END AS kept_category
  FROM totalled
),
running AS (
  SELECT
    flagged.*,
    SUM(alone) OVER (PARTITION BY {% include by.keys %} feature ORDER BY amount ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS alone_so_far,
    SUM(CASE WHEN amount IS NULL THEN 0 ELSE n * (1 - alone) END) OVER (
      PARTITION BY {% include by.keys %} feature ORDER BY amount ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) - n AS ranged_below,
    SUM(CASE WHEN amount IS NULL THEN 0 ELSE n * (1 - alone) END) OVER (PARTITION BY {% include by.keys %} feature) AS ranged
  FROM flagged
),
placed AS (
  SELECT
    {% include by.keys %} feature, amount, kept_category, n, squares, alone,
    {# The values that are alone part the others into intervals. #}
    CASE
      WHEN amount IS NULL AND category IS NULL THEN -2
      WHEN amount IS NULL AND kept_category IS NULL THEN -1
      ELSE 2 * alone_so_far - alone
    END AS interval_number,
    {# Where they take most of the weight, the rest gets fewer ranges, of at least half the usual size. #}
    CASE
      WHEN amount IS NULL OR alone = 1 THEN 0
      WHEN 2 * ranged >= present THEN FLOOR({{ bins }} * ranged_below / ranged + {{ 1e-9 }})
      ELSE FLOOR(FLOOR({{ 2 * bins }} * ranged / present + {{ 1e-9 }}) * ranged_below / ranged + {{ 1e-9 }})
    END AS quantile_number
  FROM running
),
pooled AS (
  SELECT
    {% include by.keys %} feature, interval_number, quantile_number, kept_category,
    MAX(alone) AS is_alone, MIN(amount) AS lowest, SUM(n) AS weight_sum, SUM(squares) AS square_sum
  FROM placed
  GROUP BY {% include by.keys %} feature, interval_number, quantile_number, kept_category
),
edged AS (
  SELECT
    pooled.*,
    CASE
      WHEN is_alone = 1 OR kept_category IS NOT NULL THEN 1
      WHEN quantile_number > MIN(quantile_number) OVER (PARTITION BY {% include by.keys %} feature, interval_number) THEN 1
      ELSE 0
    END AS is_edge
  FROM pooled
)
SELECT
  {% include by.keys %} feature,
  CAST(CASE interval_number WHEN -2 THEN 0 WHEN -1 THEN -1 ELSE SUM(is_edge + is_alone) OVER (
    PARTITION BY {% include by.keys %} feature ORDER BY interval_number, quantile_number, kept_category
    ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
  ) + CASE WHEN is_alone = 1 OR kept_category IS NOT NULL THEN 0 ELSE 1 END END AS INTEGER) AS bin,
  CASE WHEN is_edge = 1 THEN lowest END AS edge,
  is_alone AS alone,
  kept_category AS category,
  weight_sum AS expected,
  square_sum AS expected_squares
FROM edged
