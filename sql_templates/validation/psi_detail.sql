-- PSI, bin by bin: (actual share - expected share) * ln(actual share / expected share).
WITH labelled AS (
  SELECT terms.*{% if labels is not none %}, edge, alone, category{% endif %}
  FROM {{ terms }} AS terms
  {% if labels is not none %}LEFT JOIN {{ labels }} AS labels ON labels.feature = terms.feature AND labels.bin = terms.bin{% endif %}
),
bounded AS (
  SELECT
    labelled.*,
    MAX(edge) OVER (PARTITION BY {% include by.keys %} feature ORDER BY bin ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS edge_below,
    MIN(edge) OVER (PARTITION BY {% include by.keys %} feature ORDER BY bin DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING) AS edge_above,
    ROW_NUMBER() OVER (PARTITION BY {% include by.keys %} feature ORDER BY CASE WHEN bin > 0 THEN 0 ELSE 1 END, bin) AS place
  FROM labelled
)
SELECT
  {% include by.named %}
  CASE result.feature {% for name in names %} WHEN {{ loop.index }} THEN {{ name }}{% endfor %} END AS feature,
  place AS bin,
  CASE
    WHEN result.bin = 0 THEN 'missing'
    WHEN result.bin = -1 AND expected > 0 THEN 'rare or new levels'
    WHEN result.bin = -1 THEN 'new levels'
    WHEN category IS NOT NULL THEN 'level'
    WHEN alone = 1 THEN 'value'
    ELSE 'range'
  END AS kind,
  CASE WHEN result.bin > 0 THEN edge_below END AS low,
  CASE WHEN alone = 1 THEN edge WHEN result.bin > 0 THEN edge_above END AS high,
  category AS "level",
  CAST(expected AS {% include "validation/count_type.sql" %}) AS expected_rows,
  CAST(actual AS {% include "validation/count_type.sql" %}) AS actual_rows,
  expected / all_expected AS expected_share,
  actual / all_actual AS actual_share,
  term AS psi
FROM bounded AS result
ORDER BY {% include by.order %} result.feature, place
