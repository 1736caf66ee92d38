-- The rows with the same outcome and the same levels, as one weighted cell.
WITH levels AS (
  SELECT "bad" AS bad, "w" AS w {% for item in inputs %}, COALESCE({{ item }}, 0) AS l{{ loop.index }}{% endfor %}
  FROM {{ source }}
)
SELECT bad, SUM(w) AS weight, SUM(w * w) AS squares {% for item in inputs %}, l{{ loop.index }}{% endfor %}
FROM levels
GROUP BY bad {% for item in inputs %}, l{{ loop.index }}{% endfor %}
