-- Goods and bads in a finer grid, inside the cells that hold too many rows to cut between.
WITH located AS (
  SELECT
    feature, "x" AS x, "bad" AS bad, {% if weighted %}"w" AS w,{% endif %}
    CASE feature
      {% for zooms in by_feature %}
      WHEN {{ loop.index }} THEN CASE
        {% for zoom in zooms %}
        {% for code in zoom.special %}WHEN "x" = {{ code }} THEN NULL {% endfor %}
        WHEN "x" >= {{ zoom.low }} AND "x" <= {{ zoom.high }}
          THEN {{ loop.index * 10000 }} + FLOOR(CAST("x" - {{ zoom.origin }} AS DOUBLE) / {{ zoom.step }} + {{ zoom.nudge }})
        {% endfor %}
      END
      {% endfor %}
    END AS cell
  FROM {{ stacked }}
  OFFSET 0
)
SELECT feature, {% include "binning/counts.sql" %}, MIN(x) AS low, MAX(x) AS high
FROM located
WHERE cell IS NOT NULL
GROUP BY feature, cell
