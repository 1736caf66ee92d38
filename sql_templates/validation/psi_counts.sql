{# The expected and actual weight in each bin. The bins are numbered as in psi_bins.

   Actual values are sorted in among the edges, so that each finds the edge below it without a join.
   With `shared`, all groups have the same expected rows.
#}
WITH merged AS (
  SELECT {% include by.keys %} feature, amount, category, 1 AS is_actual, CAST(NULL AS INTEGER) AS bin, 0 AS alone, n, squares
  FROM {{ actual_values }}
  UNION ALL
  SELECT
    {% if shared %}{% for column in by %}NULL, {% endfor %}{% else %}{% include by.keys %}{% endif %}
    feature, edge, {% if has_levels %}EXACT_TEXT(category){% else %}category{% endif %}, 0, bin, alone, n, squares
  FROM {{ expected_bins }}
),
located AS (
  SELECT
    merged.*,
    MAX(CASE WHEN amount IS NOT NULL THEN bin END) OVER (
      PARTITION BY {% if not shared %}{% include by.keys %}{% endif %} feature ORDER BY amount, is_actual ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) AS edge_bin,
    MAX(CASE WHEN is_actual = 0 THEN amount END) OVER (
      PARTITION BY {% if not shared %}{% include by.keys %}{% endif %} feature ORDER BY amount, is_actual ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) AS edge_below,
    MAX(CASE WHEN alone = 1 THEN bin END) OVER (
      PARTITION BY {% if not shared %}{% include by.keys %}{% endif %} feature ORDER BY amount, is_actual ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) AS alone_bin,
    {% if has_levels %}MIN(is_actual) OVER (PARTITION BY {% if not shared %}{% include by.keys %}{% endif %} feature, category){% else %}1{% endif %} AS is_new
  FROM merged
),
binned AS (
  SELECT
    {% include by.keys %} feature, is_actual, alone, n, squares,
    CASE
      WHEN is_actual = 0 THEN bin
      WHEN amount IS NULL AND category IS NULL THEN -3
      WHEN amount IS NULL THEN -1 - is_new
      WHEN edge_bin IS NULL THEN 0
      WHEN edge_bin = alone_bin AND amount > edge_below THEN edge_bin + 1
      ELSE edge_bin
    END AS slot,
    CASE WHEN is_new = 0 THEN category END AS known_category,
    CASE WHEN is_actual = 0 THEN amount END AS edge
  FROM located
),
tallies AS (
  SELECT
    {% include by.keys %} feature, is_actual, slot, known_category,
    MAX(edge) AS lowest, MAX(alone) AS is_alone, SUM(n) AS weight_sum, SUM(squares) AS square_sum
  FROM binned
  GROUP BY {% include by.keys %} feature, is_actual, slot, known_category
){% if shared %},
{# Each group is set against all the expected rows. #}
spread_out AS (
  SELECT {% include by.keys %} feature, is_actual, slot, known_category, lowest, is_alone, weight_sum, square_sum
  FROM tallies
  WHERE is_actual = 1
  UNION ALL
  SELECT
    {% for column in by %}seen.group_{{ loop.index }}, {% endfor %}
    feature, is_actual, slot, known_category, lowest, is_alone, weight_sum, square_sum
  FROM tallies
  CROSS JOIN (SELECT DISTINCT {% for column in by %}group_{{ loop.index }}{% if not loop.last %}, {% endif %}{% endfor %} FROM tallies WHERE is_actual = 1) AS seen
  WHERE is_actual = 0
){% endif %}
SELECT
  {% include by.keys %} feature, slot AS bin, known_category AS category,
  MAX(lowest) AS edge,
  MAX(is_alone) AS alone,
  SUM(weight_sum * (1 - is_actual)) AS expected,
  SUM(weight_sum * is_actual) AS actual,
  SUM(square_sum * (1 - is_actual)) AS expected_squares,
  SUM(square_sum * is_actual) AS actual_squares
FROM {% if shared %}spread_out{% else %}tallies{% endif %}
GROUP BY {% include by.keys %} feature, slot, known_category
