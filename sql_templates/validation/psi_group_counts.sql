-- The rows of each sample in each bin.
{# For groups with bins of their own, and for very many columns.
   Actual values are sorted in among the edges, so that each finds the edge below it without a join. #}
WITH merged AS (
  SELECT {% include by.keys %} feature, amount, category, 1 AS is_actual, CAST(NULL AS INTEGER) AS bin, 0 AS alone, n, squares
  FROM {{ actual_values }}
  UNION ALL
  SELECT
    {% include by.keys %} feature, edge, {% if true in texts %}EXACT_TEXT(category){% else %}category{% endif %},
    0, bin, alone, expected, expected_squares
  FROM {{ expected_bins }}
),
located AS (
  SELECT
    {% include by.keys %} feature, is_actual, amount, category, alone, n, squares,
    CASE
      WHEN is_actual = 0 THEN bin
      WHEN amount IS NULL AND category IS NULL THEN 0
      {% if true in texts %}WHEN amount IS NULL THEN COALESCE(MAX(bin) OVER (PARTITION BY {% include by.keys %} feature, category), -1){% endif %}
      {# Past a value that is alone comes the next bin, unless this is that value. #}
      ELSE COALESCE(MAX(CASE WHEN amount IS NOT NULL THEN bin + alone END) OVER (
        PARTITION BY {% include by.keys %} feature ORDER BY amount, is_actual ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
      ), 1) - CASE WHEN amount = MAX(CASE WHEN alone = 1 THEN amount END) OVER (
        PARTITION BY {% include by.keys %} feature ORDER BY amount, is_actual ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
      ) THEN 1 ELSE 0 END
    END AS found_bin
  FROM merged
)
SELECT
  {% include by.keys %} feature, found_bin AS bin,
  MAX(CASE WHEN is_actual = 0 THEN amount END) AS edge,
  MAX(alone) AS alone,
  MAX(CASE WHEN is_actual = 0 THEN category END) AS category,
  {% if sampled %}SUM(squares * (1 - is_actual)) AS expected_squares, SUM(squares * is_actual) AS actual_squares,{% endif %}
  SUM(n * (1 - is_actual)) AS expected,
  SUM(n * is_actual) AS actual
FROM located
GROUP BY {% include by.keys %} feature, found_bin
