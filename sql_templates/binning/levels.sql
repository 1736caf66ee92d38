-- Goods and bads for each value of each feature.
{# A feature's value is in the key of its own type, and the other keys are NULL. A feature with more values
   than its limit gives one row. #}
{% set keys = range(1, key_count + 1) %}
WITH named AS (
  SELECT
    feature, {% for n in keys %}"key{{ n }}" AS key{{ n }}, {% endfor %} {% if has_edges %}"x" AS x,{% endif %}
    "bad" AS bad {% if weighted %}, "w" AS w{% endif %}
  FROM {{ stacked }}
),
counted AS (
  SELECT
    feature, {% for n in keys %}key{{ n }}, {% endfor %} {% if has_edges %}MIN(x) AS low, MAX(x) AS high,{% endif %}
    CASE {% for n in keys %}WHEN key{{ n }} IS NOT NULL THEN 1 {% endfor %} ELSE 0 END AS has_value,
    {% include "binning/counts.sql" %}
  FROM named
  GROUP BY feature {% for n in keys %}, key{{ n }}{% endfor %}
),
ranked AS (
  SELECT
    counted.*,
    SUM(has_value) OVER (PARTITION BY feature) AS levels,
    SUM(has_value * n) OVER (PARTITION BY feature) AS filled,
    ROW_NUMBER() OVER (PARTITION BY feature ORDER BY n DESC) AS place,
    {{ limit }} AS most
  FROM counted
)
SELECT
  feature, levels, filled, n, goods, bads
  {% for n in keys %}, CASE WHEN levels <= most THEN key{{ n }} END AS level{{ n }}{% endfor %}
  {% if has_edges %}, low, high{% endif %}
FROM ranked
WHERE levels <= most OR place = 1
