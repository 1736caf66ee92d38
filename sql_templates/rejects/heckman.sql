-- What each applicant adds to the log-likelihood, gradient and information of a probit with selection.
{# The letters a, b and r stand for the predictor of acceptance, that of bad, and rho.

   An accept has the probability Φ₂(a, q·b; q·rho), where q is 1 for a bad and -1 for a good. A reject has
   Φ(-a), and q is 0. With `spread`, the information is the product of the row's gradients. #}
{% set density = 0.3989422804014327 %}
{% set root = (1 - rho * rho) ** 0.5 %}
WITH design AS (
  SELECT
    "w" AS w,
    2 * "accepted" - 1 AS side,
    COALESCE(2 * "bad" - 1, 0) AS q
    {% for term in terms %}, {{ term }} AS "x{{ loop.index }}"{% endfor %}
  FROM {{ source }}
  OFFSET 0
),
predicted AS (
  SELECT
    design.*,
    side * GREATEST({{ -7.9 }}, LEAST({{ 7.9 }},
      SUM_OF({{ gamma[0] }} {% for each in gamma[1:] %}, {{ each }} * "x{{ loop.index }}"{% endfor %})
    )) AS h,
    q * GREATEST({{ -7.9 }}, LEAST({{ 7.9 }},
      SUM_OF({{ beta[0] }} {% for each in beta[1:] %}, {{ each }} * "x{{ loop.index0 + gamma | length }}"{% endfor %})
    )) AS k
  FROM design
  OFFSET 0
),
conditioned AS (
  SELECT
    predicted.*,
    q * h * k AS product,
    h * h + k * k AS squares,
    (k - q * {{ rho }} * h) / {{ root }} AS k_given_h,
    (h - q * {{ rho }} * k) / {{ root }} AS h_given_k
  FROM predicted
  OFFSET 0
),
bounded AS (
  SELECT
    conditioned.*,
    GREATEST({{ -15.0 }}, LEAST({{ 15.0 }}, k_given_h)) AS u,
    GREATEST({{ -15.0 }}, LEAST({{ 15.0 }}, h_given_k)) AS v,
    EXP(-h * h / 2) * {{ density }} AS density_h,
    {{ cdf("h") }} * CASE WHEN q = 0 THEN 1 ELSE {{ cdf("k") }} END AS independent
  FROM conditioned
  OFFSET 0
),
fitted AS (
  {# The bivariate normal is Φ(h)·Φ(k), plus the density's integral over the correlation from 0. With the
     correlation as the sine of an angle that integrand is smooth, and Gauss-Legendre `nodes` sum it. The floor
     is where the digits of the difference run out. #}
  SELECT
    bounded.*,
    CASE WHEN q = 0 THEN independent ELSE GREATEST({{ 1e-13 }} * independent, independent + q * SUM_OF(
      {% for weight, by_product, by_squares in nodes %}{% if not loop.first %},{% endif %}
      {{ weight }} * EXP(GREATEST({{ -150.0 }}, {{ by_product }} * product - {{ by_squares }} * squares))
      {% endfor %}
    )) END AS p
  FROM bounded
  OFFSET 0
),
sloped AS (
  {# The derivatives of ln p by h, by k and by the correlation. The last is the joint density over p. #}
  SELECT
    fitted.*,
    density_h * CASE WHEN q = 0 THEN 1 ELSE {{ cdf("u") }} END / p AS g_h,
    q * q * EXP(-k * k / 2) * {{ density }} * {{ cdf("v") }} / p AS g_k,
    q * q * density_h * EXP(-u * u / 2) * {{ density / root }} / p AS g_r
  FROM fitted
  OFFSET 0
)
SELECT
  0 AS "part",
  w * LN(p) AS "likelihood",
  w * side * g_h AS "by_a",
  w * q * g_k AS "by_b",
  w * q * g_r AS "by_r",
  {% if spread %}
  w * w * g_h * g_h AS "a_a",
  w * w * q * g_h * g_k AS "a_b",
  w * w * q * g_h * g_r AS "a_r",
  w * w * g_k * g_k AS "b_b",
  w * w * g_k * g_r AS "b_r",
  w * w * g_r * g_r AS "r_r"
  {% else %}
  w * (g_h * (g_h + h) + q * {{ rho }} * g_r) AS "a_a",
  w * q * (g_h * g_k - g_r) AS "a_b",
  w * q * g_r * (g_h + h_given_k / {{ root }}) AS "a_r",
  w * (g_k * (g_k + k) + q * {{ rho }} * g_r) AS "b_b",
  w * g_r * (g_k + k_given_h / {{ root }}) AS "b_r",
  w * g_r * (g_r - (q * {{ rho }} + h_given_k * k_given_h) / {{ root * root }}) AS "r_r"
  {% endif %}
  {% for term in terms %}, "x{{ loop.index }}"{% endfor %}
FROM sloped
OFFSET 0
