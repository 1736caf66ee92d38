-- Goods, bads and expected bads in each quantile of the pd. Equal pds stay together.
WITH placed AS (
  SELECT counts.*, {% include "validation/quantile.sql" %} AS quantile_number
  FROM {{ running_counts }} AS counts
),
tallies AS (
  SELECT
    {% include by.keys %}
    quantile_number,
    SUM(goods) AS n_goods,
    SUM(bads) AS n_bads,
    {% if sampled %}SUM(good_squares) AS good_square_sum, SUM(bad_squares) AS bad_square_sum,{% endif %}
    SUM(score * (goods + bads)) AS n_expected,
    MIN(score) AS lowest,
    MAX(score) AS highest
  FROM placed
  GROUP BY {% include by.keys %} quantile_number
)
SELECT tallies.*, ROW_NUMBER() OVER ({% include by.partition %} ORDER BY quantile_number) AS rating FROM tallies
