-- The cells to train on, each with the number of its rows that are taken.
{# A sample takes a share of each cell's rows, and a hash decides whether that is rounded up or down. So a
   lone row is in or out by its hash, and a cell of many rows keeps its proportion. #}
{% if shares %}
WITH drawn AS (
  SELECT cells.*, {% if draw is not none %}{{ draw }}{% else %}"key_draw"{% endif %} AS "draw"
  FROM {{ cells }} AS cells
),
taken AS (
  SELECT
    drawn.*,
    FLOOR(
      "n" * CASE WHEN "bad" = 0 THEN {{ shares[0] }} ELSE {{ shares[1] }} END + CAST("draw" AS DOUBLE) / {{ buckets }}
    ) AS "copies"
  FROM drawn
)
SELECT "copies", "weight", "key_draw", "bad", {{ items }}
FROM taken
WHERE "copies" > 0
ORDER BY "draw" DESC, "bad", "weight" {% for item in items %}, {{ item }}{% endfor %}
LIMIT {{ most }}
{% else %}
SELECT "n", "weight", "key_draw", "bad", {{ items }}
FROM {{ cells }}
{% endif %}
