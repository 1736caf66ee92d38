{# A heavy cell is always in the sample, and a light one by a hash of its bins, with a chance in proportion to
   its weight. The hash is whole-number arithmetic under 2⁶³, so every engine draws the same cells. #}
{% set numbers = range(1, factors | length + 1) %}
{% if unit is none %}
-- The rows with the same bins, as one weighted cell.
{% else %}
-- A sample of the cells of rows with the same bins, weighted to stand for all of them.
WITH cells AS (
{% endif %}
  SELECT
    {% if weighted %}SUM("w"){% else %}COUNT(*){% endif %} AS "w",
    SUM({% if weighted %}"w" * {% endif %}CAST("bad" AS INTEGER)) AS "bads",
    {% if not has_offset %}0
    {% elif unit is none %}"log_odds"
    {% elif weighted %}SUM("w" * "log_odds") / SUM("w")
    {% else %}AVG("log_odds"){% endif %} AS "log_odds"
    {% for n in numbers %}, "b{{ n }}"{% endfor %}
  FROM {{ source }}
  GROUP BY {% if has_offset and unit is none %}"log_odds", {% endif %}
    {% for n in numbers %}"b{{ n }}"{% if not loop.last %}, {% endif %}{% endfor %}
{% if unit is not none %}
),
hashed AS (
  SELECT
    cells.*,
    SUM_OF(0 {% for factor in factors %}, CAST("b{{ loop.index }}" AS BIGINT) * {{ factor }}{% endfor %}) AS mixed
  FROM cells
  OFFSET 0
)
SELECT
  CASE WHEN "w" < {{ unit }} THEN {{ unit }} ELSE "w" END AS "w", "bads", "log_odds"
  {% for n in numbers %}, "b{{ n }}"{% endfor %}
FROM hashed
WHERE (mixed % 2147483647) * (mixed % 1073741827) % 1000003 < "w" * {{ 1000003 / unit }}
{% endif %}
