-- Each row's outcome, weight, terms and predictor.
WITH design AS (
  SELECT
    {{ outcome }} AS "part",
    src."w" {% if factors != (1, 1) %}* CASE {{ outcome }} WHEN 0 THEN {{ factors[0] }} ELSE {{ factors[1] }} END{% endif %} AS "w"
    {% for term in terms %}, {{ term }} AS "x{{ loop.index }}"{% endfor %}
  FROM {{ source }} AS src
  OFFSET 0
)
SELECT design.*, SUM_OF({{ intercept }} {% for each in beta %}, {{ each }} * "x{{ loop.index }}"{% endfor %}) AS "eta"
FROM design
OFFSET 0
