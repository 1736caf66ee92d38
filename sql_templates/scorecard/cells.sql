-- The rows with the same bins and the same outcome, as one weighted cell.
SELECT
  "bad",
  {% if weighted %}SUM("w") AS weight, SUM("w" * "w") AS squares{% else %}COUNT(*) AS weight, COUNT(*) AS squares{% endif %}
  {% for n in range(1, count + 1) %}, "b{{ n }}"{% endfor %}
FROM {{ source }}
GROUP BY "bad"{% for n in range(1, count + 1) %}, "b{{ n }}"{% endfor %}
