-- Each row with the columns of the other table's row that has its key.
WITH additions AS (
  SELECT
    {% for name, item in added.items() %}{{ item }}{% if name != item.name %} AS {{ name | column }}{% endif %}, {% endfor %}
    {% for _, key in keys %}{{ key }} AS sqlscore_key_{{ loop.index }}{% if not loop.last %},{% endif %}{% endfor %}
  FROM {{ other }}
)
SELECT
  {{ kept }}
  {% for name in added %}, {{ name | column }}{% endfor %}
FROM {{ source }}
{% if not inner %}LEFT{% endif %} JOIN additions
  ON {% for key, _ in keys %}{% if not loop.first %} AND {% endif %}{{ key }} = sqlscore_key_{{ loop.index }}{% endfor %}
