-- Goods and bads in each cell of a fixed grid: by sign, power of ten and the first two digits.
{# The grid needs no sample and no sort. A cell's exact least and greatest values are kept, so a cut
   in the gap between two cells has exact counts. The nudge keeps 0.29 in its own cell, although
   0.29 * 100 is 28.999999999999996; 32-bit floats are further off, and need a larger one. #}
WITH sized AS (
  SELECT
    feature, "x" AS x, "bad" AS bad, {% if weighted %}"w" AS w,{% endif %}
    ABS(CAST("x" AS DOUBLE)) AS magnitude,
    {% if singles %}
    CASE WHEN feature IN ({{ singles }}) THEN {{ 1e-5 }} ELSE {{ 1e-9 }} END
    {% else %}{{ 1e-9 }}{% endif %} AS nudge
  FROM {{ stacked }}
  OFFSET 0
),
scaled AS (
  {# The factor brings the first two digits before the point. Common sizes are spared the logarithm, which
     would cost as much as the rest of the query. A factor of 0 gives a special code a cell of its own. #}
  SELECT
    feature, x, bad, {% if weighted %}w,{% endif %} nudge,
    CASE
      {% if special %}WHEN x IN ({{ special }}) THEN {{ 0.0 }}{% endif %}
      WHEN magnitude < 100 THEN CASE
        WHEN magnitude >= 10 THEN {{ 1.0 }}
        WHEN magnitude >= 1 THEN {{ 10.0 }}
        WHEN magnitude >= {{ 0.1 }} THEN {{ 100.0 }}
        WHEN magnitude < {{ 1e-305 }} THEN {{ 1.0 }}
        ELSE POWER({{ 10.0 }}, 1 - FLOOR(LN(magnitude) * {{ 0.4342944819032518 }} + nudge / 100))
      END
      WHEN magnitude < 1000 THEN {{ 0.1 }}
      WHEN magnitude < 10000 THEN {{ 0.01 }}
      WHEN IS_MISSING(magnitude) THEN NULL
      WHEN magnitude > {{ 1.7976931348623157e308 }} THEN {{ 1.0 }}
      ELSE POWER({{ 10.0 }}, 1 - FLOOR(LN(magnitude) * {{ 0.4342944819032518 }} + nudge / 100))
    END AS factor
  FROM sized
  OFFSET 0
),
placed AS (
  SELECT
    feature, x, bad, {% if weighted %}w,{% endif %} factor,
    {% if special %}CASE WHEN factor = 0 THEN CAST(x AS DOUBLE) ELSE{% endif %}
    FLOOR(CAST(x AS DOUBLE) * factor + nudge) {% if special %}END{% endif %} AS digits
  FROM scaled
)
SELECT feature, {% include "binning/counts.sql" %}, MIN(x) AS low, MAX(x) AS high
FROM placed
{# One key is faster than two, and no other digits and factor give this product. #}
GROUP BY feature, {% if special %}factor, digits{% else %}(digits + {{ 0.5 }}) * factor{% endif %}
