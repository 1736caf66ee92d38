-- 400 made-up loans, with values on which engines tend to differ. No table is read.
WITH ids AS (
  SELECT CAST(20 * high.n + low.n AS INTEGER) AS id
  FROM {{ twenty }} AS high
  CROSS JOIN {{ twenty }} AS low
),
draws AS (
  SELECT
    id,
    (id * 37 + 11) % 101 AS a,
    (id * id * 7 + id * 3) % 103 AS b,
    (id * id + id * 53 + 5) % 107 AS c,
    (id * id * 13 + id * 71 + 29) % 109 AS luck
  FROM ids
)
SELECT
  id,
  202401 + id % 3 AS opened,
  CASE WHEN a > 5 THEN 18 + a / 2 END AS age,
  b - 20 AS debt,
  CAST(CASE c % 3 WHEN 0 THEN 0.1 WHEN 1 THEN 0.3 ELSE 0.7 END AS DECIMAL(9, 2)) AS rate,
  {% if dialect.has_nan %}
  CASE WHEN a < 30 THEN CAST('NaN' AS DOUBLE) WHEN a > 40 THEN a / 4 END AS ratio,
  {% else %}
  CASE WHEN a > 40 THEN a / 4 END AS ratio,
  {% endif %}
  CASE id % {{ edges | length }} {% for edge in edges %}WHEN {{ loop.index0 }} THEN {{ edge }} {% endfor %} END AS edge,
  {% for name, levels in texts.items() %}
  CASE c % {{ levels | length }}
    {% for level in levels %}WHEN {{ loop.index0 }} THEN CAST({{ level }} AS TEXT) {% endfor %}
  END AS {{ name | column }},
  {% endfor %}
  {{ padded if dialect.pads_char else purpose }} AS purpose,
  CAST('loan ' || CAST(id AS TEXT) AS TEXT) AS code,
  CASE WHEN 2 * luck < 40 + b - a + 40 * (c % 3) THEN 1 ELSE 0 END AS bad
FROM draws
