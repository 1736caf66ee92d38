-- The rows of a regression: the outcomes, the weight w, and the inputs v1, v2, ...
-- An input is a number, or the number of a category's level. It is NULL where it is missing.
WITH named AS (
  SELECT
    {% for name, item in outcomes.items() %}CAST({{ item }} AS INTEGER) AS {{ name | column }},{% endfor %}
    CAST({{ weight }} AS DOUBLE) AS "w"
    {% for each in inputs %},
    {% if each.binning %}
    {{ each.level_number }}
    {% else %}
    CASE WHEN {{ each.usable }} THEN CAST({{ each.column }} AS DOUBLE) END
    {% endif %} AS "v{{ loop.index }}"
    {% endfor %}
  FROM {{ source }}
)
SELECT * FROM named
{% if complete %}
WHERE {% for each in inputs %}"v{{ loop.index }}" IS NOT NULL{% if not loop.last %} AND {% endif %}{% endfor %}
{% endif %}
