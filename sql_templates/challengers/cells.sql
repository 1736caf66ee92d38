-- Rows as their outcome, bins (b1, ...) and numbers (x1, ...).
{# Rows that are alike become one cell, whose `n` counts them. Whole weights count as repeated rows, and
   other weights stay with their rows. h1, ... are the numbers again, within the range that can be hashed. #}
WITH numbered AS (
  SELECT
    {{ bad }} AS "bad",
    {% if weight is not none %}{{ weight }} AS "w",{% endif %}
    {% if drawn is not none %}{{ drawn }} AS "drawn",{% endif %}
    {% for number in numbers %}COALESCE({{ number }}, {{ 0.0 }}) AS "x{{ loop.index }}",{% endfor %}
    {% for bin in bins %}CAST({{ bin }} AS SMALLINT) AS "b{{ loop.index }}"{% if not loop.last %},{% endif %}{% endfor %}
  FROM {{ source }}
  OFFSET 0
)
SELECT
  CAST({% if weight is not none and repeats %}SUM("w"){% else %}COUNT(*){% endif %} AS DOUBLE) AS "n",
  {% if repeats %}1{% else %}"w"{% endif %} AS "weight",
  {% if drawn is not none %}"drawn"{% else %}0{% endif %} AS "key_draw",
  "bad"
  {% for bin in bins %}, "b{{ loop.index }}"{% endfor %}
  {% for number in numbers %}
  , "x{{ loop.index }}"
  , CASE WHEN ABS("x{{ loop.index }}") < {{ 1e15 }} THEN "x{{ loop.index }}" ELSE {{ 0.0 }} END AS "h{{ loop.index }}"
  {% endfor %}
FROM numbered
GROUP BY
  "bad"
  {% if not repeats %}, "w"{% endif %}
  {% if drawn is not none %}, "drawn"{% endif %}
  {% for bin in bins %}, "b{{ loop.index }}"{% endfor %}
  {% for number in numbers %}, "x{{ loop.index }}"{% endfor %}
