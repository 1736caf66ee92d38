-- How the keys of two tables match: the rows of each, and the keys, with one example.
WITH sides AS (
  {% for table in [source, other] %}
  {% set side = loop.index0 %}
  {% if side %}UNION ALL{% endif %}
  SELECT {% for pair in keys %}{{ pair[side] }} AS key_{{ loop.index }}, {% endfor %}{{ side }} AS is_right FROM {{ table }}
  {% endfor %}
),
by_key AS (
  SELECT
    key_1,
    CASE
      WHEN {% for _ in keys %}{% if not loop.first %} OR {% endif %}key_{{ loop.index }} IS NULL{% endfor %} THEN 'null'
      WHEN SUM(is_right) = 0 THEN 'left'
      WHEN SUM(is_right) = COUNT(*) THEN 'right'
      WHEN SUM(is_right) > 1 THEN 'repeated'
      ELSE 'matched'
    END AS outcome,
    SUM(1 - is_right) AS left_rows,
    SUM(is_right) AS right_rows
  FROM sides
  GROUP BY {% for _ in keys %}key_{{ loop.index }}{% if not loop.last %},{% endif %}{% endfor %}
)
SELECT outcome, SUM(left_rows) AS n_left, SUM(right_rows) AS n_right, COUNT(*) AS n_keys, MIN(key_1) AS example
FROM by_key
GROUP BY outcome
