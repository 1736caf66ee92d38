-- Each row's outcome, weight, terms and predictor.
WITH design AS (
  SELECT {{ outcome }} AS "part", "w" {% for term in terms %}, {{ term }} AS "x{{ loop.index }}"{% endfor %}
  FROM {{ source }}
  OFFSET 0
)
SELECT design.*, SUM_OF({{ intercept }} {% for each in beta %}, {{ each }} * "x{{ loop.index }}"{% endfor %}) AS "eta"
FROM design
OFFSET 0
