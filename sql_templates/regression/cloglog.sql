{# What each row adds to the log-likelihood of a complementary log-log model, to its gradient and to its
   observed information. With `spread`, the information is the product of the row's gradients. #}
WITH design AS (
  SELECT "bad" AS bad, "w" AS w {% for term in terms %}, {{ term }} AS "x{{ loop.index }}"{% endfor %}
  FROM {{ source }}
  OFFSET 0
),
predicted AS (
  SELECT
    design.*,
    SUM_OF({{ beta[0] }} {% for each in beta[1:] %}, {{ each }} * "x{{ loop.index }}"{% endfor %}) AS eta
  FROM design
  OFFSET 0
),
bounded AS (
  {# P(good) = EXP(-rate). A bad's probability is 1 to 60 decimals from eta = 5. #}
  SELECT predicted.*, EXP(GREATEST({{ -80.0 }}, LEAST(eta, CASE WHEN bad = 1 THEN {{ 5.0 }} ELSE {{ 80.0 }} END))) AS rate
  FROM predicted
  OFFSET 0
),
sloped AS (
  {# At a tiny rate, 1 - EXP(-rate) has no digits left, and its series takes over. #}
  SELECT
    bounded.*,
    CASE WHEN bad = 0 THEN -rate WHEN eta < -12 THEN eta - rate / 2 ELSE LN(1 - EXP(-rate)) END AS fit,
    CASE WHEN bad = 0 THEN -rate WHEN eta < -12 THEN 1 - rate / 2 ELSE rate / (EXP(rate) - 1) END AS g
  FROM bounded
  OFFSET 0
)
SELECT
  0 AS "part",
  w * fit AS "likelihood",
  w * g AS "by_eta",
  {% if spread %}w * w * g * g{% else %}w * CASE WHEN bad = 0 THEN rate ELSE g * (g + rate - 1) END{% endif %} AS "eta_eta"
  {% for term in terms %}, "x{{ loop.index }}"{% endfor %}
FROM sloped
OFFSET 0
