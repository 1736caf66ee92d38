-- The sums behind average marginal effects and their standard errors.
{# A scenario gives some dummies one value in every row: `rest` is the predictor without them, and `added`
   puts them back. Its `figure` is the probability or, for the effect of a number, the probability's slope.
   `gradient` is the figure's own derivative. An ordered model has an intercept for each threshold. #}
{% set numbers = range(1, count + 1) %}
WITH shifted AS (
  SELECT
    s."scenario" AS scenario,
    s."of_slope" AS of_slope,
    i."threshold" AS threshold,
    r."w" AS w,
    GREATEST({{ link.least * 1.0 }}, LEAST({{ link.most * 1.0 }}, r."rest" + s."added" + i."intercept")) AS eta
    {% for n in numbers %}, r."x{{ n }}" AS x{{ n }}{% endfor %}
  FROM {{ stacked }} AS r
  JOIN {{ scenarios }} AS s ON s."without" = r.feature
  CROSS JOIN {{ intercepts }} AS i
),
fitted AS (
  SELECT
    shifted.*,
    {{ link.probability_node(eta) }} AS p,
    {{ link.slope_node(eta) }} AS slope
  FROM shifted
),
weighed AS (
  SELECT
    fitted.*,
    w * CASE WHEN of_slope = 1 THEN slope ELSE p END AS figure,
    w * slope * CASE
      WHEN of_slope = 0 THEN 1
      ELSE {% if link.name == "logit" %}1 - 2 * p{% elif link.name == "probit" %}-eta{% else %}1 - EXP(eta){% endif %}
    END AS gradient
  FROM fitted
  OFFSET 0
)
SELECT
  scenario,
  threshold,
  SUM(figure) AS figures,
  SUM(gradient) AS s0
  {% for n in numbers %}, SUM(gradient * x{{ n }}) AS s{{ n }}{% endfor %}
FROM weighed
GROUP BY scenario, threshold
