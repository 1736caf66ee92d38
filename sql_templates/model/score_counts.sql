{% set points = points | default([]) %}
-- Goods and bads at each whole score{% if points %}, and the sum of each feature's points there{% endif %}.
WITH {% if points %}points{% else %}scored{% endif %} AS (
  SELECT
    {% for each in points %}{{ each }} AS points_{{ loop.index }}, {% else %}{{ score }} AS total, {% endfor %}
    {{ bad }} AS bad {% if weighted %}, {{ weight }} AS w{% endif %}
  FROM {{ source }}
  OFFSET 0
)
{% if points %},
scored AS (
  SELECT
    points.*,
    CAST(FLOOR(SUM_OF({% for each in points %}points_{{ loop.index }}, {% endfor %}{{ 0.5 }})) AS BIGINT) AS total
  FROM points
)
{% endif %}
SELECT
  total,
  {% include "binning/counts.sql" %}
  {% for each in points %}, SUM({% if weighted %}w * {% endif %}points_{{ loop.index }}) AS sum_{{ loop.index }}{% endfor %}
FROM scored
GROUP BY total
ORDER BY total
