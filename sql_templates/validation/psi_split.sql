-- The cells of the grid that hold a quantile, each split exactly there.
{# `below` is the weight under the cell, and `per_weight` turns a weight into a quantile's number. #}
WITH cell_values AS (
  SELECT
    feature, cell, amount, MAX(wanted."below") AS below, MAX(wanted."per_weight") AS per_weight,
    CAST(SUM(w) AS DOUBLE) AS n,
    CAST({% if sampled %}SUM(w * w){% else %}0{% endif %} AS DOUBLE) AS squares
  FROM {{ cells }}
  JOIN {{ wanted }} AS wanted ON wanted."feature_number" = feature AND wanted."cell_number" = cell
  GROUP BY feature, cell, amount
),
placed AS (
  SELECT
    feature, cell, amount, n, squares,
    FLOOR(per_weight * (below - n + SUM(n) OVER (
      PARTITION BY feature, cell ORDER BY amount ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    )) + {{ 1e-9 }}) AS quantile_number
  FROM cell_values
)
SELECT feature, cell, MIN(amount) AS low, MAX(amount) AS high, SUM(n) AS weight_sum, SUM(squares) AS square_sum
FROM placed
GROUP BY feature, cell, quantile_number
