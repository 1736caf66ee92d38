-- What each row adds to a complementary log-log likelihood, to its gradient and to its observed information.
{# With `spread`, the information is the product of the row's gradients. #}
WITH bounded AS (
  {# P(good) = EXP(-rate). A bad's probability is 1 to 60 decimals from eta = 5. #}
  SELECT
    predicted.*,
    "part" AS bad,
    EXP(GREATEST({{ -80.0 }}, LEAST("eta", CASE WHEN "part" = 1 THEN {{ 5.0 }} ELSE {{ 80.0 }} END))) AS rate
  FROM {{ source }} AS predicted
  OFFSET 0
),
sloped AS (
  {# At a tiny rate, 1 - EXP(-rate) has no digits left, and its series takes over. #}
  SELECT
    bounded.*,
    CASE WHEN bad = 0 THEN -rate WHEN "eta" < -12 THEN "eta" - rate / 2 ELSE LN(1 - EXP(-rate)) END AS fit,
    CASE WHEN bad = 0 THEN -rate WHEN "eta" < -12 THEN 1 - rate / 2 ELSE rate / (EXP(rate) - 1) END AS g
  FROM bounded
  OFFSET 0
)
SELECT
  "part",
  "w" * fit AS "likelihood",
  "w" * g AS "by_eta",
  {% if spread %}"w" * "w" * g * g{% else %}"w" * CASE WHEN bad = 0 THEN rate ELSE g * (g + rate - 1) END{% endif %} AS "eta_eta"
  {% for n in range(1, count + 1) %}, "x{{ n }}"{% endfor %}
FROM sloped
OFFSET 0
