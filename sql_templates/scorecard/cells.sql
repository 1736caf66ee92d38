-- The rows with the same bins and the same outcome, as one weighted cell.
{# With `units`, only the rows that were drawn. Each stands for its outcome's unit of weight, or for itself
   if it weighs more. #}
SELECT
  "bad",
  {% if not weighted %}COUNT(*) AS weight, COUNT(*) AS squares
  {% elif units %}
  SUM(GREATEST("w", CASE WHEN "bad" = 1 THEN {{ units[1] }} ELSE {{ units[0] }} END)) AS weight, 0 AS squares
  {% else %}SUM("w") AS weight, SUM("w" * "w") AS squares{% endif %}
  {% for n in range(1, count + 1) %}, "b{{ n }}"{% endfor %}
FROM {{ source }}
{% if units %}WHERE "drawn" = 1{% endif %}
GROUP BY "bad"{% for n in range(1, count + 1) %}, "b{{ n }}"{% endfor %}
