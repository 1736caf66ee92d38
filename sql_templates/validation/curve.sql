-- Points of the ROC, CAP and KS curves: the shares of rows, goods and bads that each cut-off declines.
{# Every point is exact. One is kept at each of `steps` equal steps along the ROC curve, at both ends of a
   longer step, and at the widest gap. The last point declines everyone, and has no cut-off. #}
WITH shares AS (
  SELECT
    {% include by.keys %}
    score,
    (goods_worse + bads_worse) / (all_goods + all_bads) AS row_part,
    goods_worse / all_goods AS good_part,
    bads_worse / all_bads AS bad_part,
    FLOOR((goods_worse / all_goods + bads_worse / all_bads) / 2 * {{ steps }} + {{ 1e-9 }}) AS step,
    (goods / all_goods + bads / all_bads) / 2 * {{ steps }} AS stride
  FROM {{ running_counts }}
  WHERE all_goods > 0 AND all_bads > 0
),
marked AS (
  SELECT
    shares.*,
    ROW_NUMBER() OVER (PARTITION BY {% include by.keys %} step ORDER BY score {% if score.is_risk %}DESC{% endif %}) AS place_in_step,
    ROW_NUMBER() OVER (
      {% include by.partition %}
      ORDER BY FLOOR(ABS(bad_part - good_part) * {{ 1e12 }} + {{ 0.5 }}) DESC, score {% if score.is_risk %}DESC{% endif %}
    ) AS place_by_gap
  FROM shares
),
ends AS (SELECT 0 AS is_end UNION ALL SELECT 1),
points AS (
  SELECT
    {% include by.keys %}
    CASE WHEN is_end = 0 THEN score END AS score_at,
    CASE WHEN is_end = 0 THEN row_part ELSE 1 END AS rows_at,
    CASE WHEN is_end = 0 THEN good_part ELSE 1 END AS goods_at,
    CASE WHEN is_end = 0 THEN bad_part ELSE 1 END AS bads_at
  FROM marked
  CROSS JOIN ends
  WHERE (place_in_step = 1 OR stride > {{ 1.000000001 }} OR place_by_gap = 1) AND (is_end = 0 OR place_by_gap = 1)
)
SELECT
  {% include by.named %}
  score_at AS cutoff,
  rows_at AS row_share,
  goods_at AS good_share,
  bads_at AS bad_share,
  ABS(bads_at - goods_at) AS ks
FROM points
ORDER BY {% include by.order %} row_share
