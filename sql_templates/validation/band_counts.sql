-- Goods and bads in each band of the score, from the best. Tied scores stay together.
{# With `edges` the bands are ranges [low, high). Or else a score falls in the quantile that holds its middle row. #}
WITH placed AS (
  SELECT
    counts.*,
    {% if edges %}
    CASE
      {% for edge in edges %}
      WHEN score {% if score.is_risk %}<{% else %}>={% endif %} {{ edge }} THEN {{ loop.index }}
      {% endfor %}
      ELSE {{ edges | length + 1 }}
    END
    {% else %}
    {{ quantiles }} - FLOOR({{ quantiles - 1e-9 }} * (goods_worse + bads_worse + (goods + bads) / 2) / (all_goods + all_bads))
    {% endif %} AS band_number
  FROM {{ running_counts }} AS counts
)
SELECT
  {% include by.keys %}
  {% if edges %}band_number{% else %}ROW_NUMBER() OVER ({% include by.partition %} ORDER BY band_number){% endif %} AS rating,
  SUM(goods) AS n_goods,
  SUM(bads) AS n_bads,
  {% if sampled %}SUM(good_squares) AS good_square_sum, SUM(bad_squares) AS bad_square_sum,{% endif %}
  MIN(score) AS lowest,
  MAX(score) AS highest,
  {% if has_pd %}CASE WHEN SUM(improbable) = 0 THEN SUM(expected_bads) END AS n_expected,{% endif %}
  SUM(score * (goods + bads)) AS score_sum
FROM placed
GROUP BY {% include by.keys %} band_number
