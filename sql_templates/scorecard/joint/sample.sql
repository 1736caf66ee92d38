-- A sample of the cells of rows with the same bins, weighted to stand for all of them.
{# A cell that weighs a `unit` is always in it, and a lighter one with a chance in proportion to its weight. #}
WITH cells AS (
  SELECT
    {% if weighted %}SUM("w"){% else %}COUNT(*){% endif %} AS "w",
    SUM({% if weighted %}"w" * {% endif %}CAST("bad" AS INTEGER)) AS "bads",
    {% if not has_offset %}0
    {% elif weighted %}SUM("w" * "log_odds") / SUM("w")
    {% else %}AVG("log_odds"){% endif %} AS "log_odds",
    "draw"
    {% for bin in bins %}, {{ bin }}{% endfor %}
  FROM {{ source }}
  {% if low_draws is not none %}WHERE "draw" IN (SELECT low."draw" FROM {{ low_draws }} AS low){% endif %}
  GROUP BY "draw" {% for bin in bins %}, {{ bin }}{% endfor %}
)
SELECT
  CASE WHEN "w" < {{ unit }} THEN {{ unit }} ELSE "w" END AS "w", "bads", "log_odds"
  {% for bin in bins %}, {{ bin }}{% endfor %}
FROM cells
WHERE "draw" < "w" * {{ 1000003 / unit }}
