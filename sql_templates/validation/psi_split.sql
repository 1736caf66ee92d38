-- The cells of the grid that hold a quantile, each split exactly there.
{# `below` is the weight under the cell, and `per_weight` turns a weight into a quantile's number. The rows are
   sorted before they are grouped, or DuckDB would group all of them before the join. #}
WITH running AS (
  SELECT
    feature, cell, amount, w,
    FLOOR(wanted."per_weight" * (wanted."below" - w + SUM(w) OVER (
      PARTITION BY feature, cell ORDER BY amount ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    )) + {{ 1e-9 }}) AS row_quantile
  FROM {{ cells }}
  JOIN {{ wanted }} AS wanted ON wanted."feature_number" = feature AND wanted."cell_number" = cell
),
cell_values AS (
  SELECT
    feature, cell, amount, MIN(row_quantile) AS quantile_number,
    CAST(SUM(w) AS DOUBLE) AS n,
    CAST({% if sampled %}SUM(w * w){% else %}0{% endif %} AS DOUBLE) AS squares
  FROM running
  GROUP BY feature, cell, amount
)
SELECT feature, cell, MIN(amount) AS low, MAX(amount) AS high, SUM(n) AS weight_sum, SUM(squares) AS square_sum
FROM cell_values
GROUP BY feature, cell, quantile_number
