{# Each row's weight, its terms, and its predictor without the intercept. #}
WITH design AS (
  SELECT 0 AS "part", "w" {% for term in terms %}, {{ term }} AS "x{{ loop.index }}"{% endfor %}
  FROM {{ source }}
  OFFSET 0
)
SELECT design.*, SUM_OF({{ 0.0 }} {% for each in beta %}, {{ each }} * "x{{ loop.index }}"{% endfor %}) AS "eta"
FROM design
OFFSET 0
