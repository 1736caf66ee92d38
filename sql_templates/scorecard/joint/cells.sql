-- The rows with the same bins, as one weighted cell.
SELECT
  {% if weighted %}SUM("w"){% else %}COUNT(*){% endif %} AS "w",
  SUM({% if weighted %}"w" * {% endif %}CAST("bad" AS INTEGER)) AS "bads",
  {% if has_offset %}"log_odds"{% else %}0{% endif %} AS "log_odds"
  {% for bin in bins %}, {{ bin }}{% endfor %}
FROM {{ source }}
GROUP BY {% if has_offset %}"log_odds", {% endif %}
  {% for bin in bins %}{{ bin }}{% if not loop.last %}, {% endif %}{% endfor %}
