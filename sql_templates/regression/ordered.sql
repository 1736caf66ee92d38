-- What each row adds to an ordered model's log-likelihood, to its gradient and to its information.
-- A rating's probability is F(hi) - F(lo), where hi and lo are its two thresholds less the predictor.
{# With `spread`, the information is the product of the row's gradients: the middle of a sandwich. #}
WITH ends AS (
  {# The best rating has no lower threshold and the worst no upper one. 400 away is as good as none. #}
  SELECT
    predicted.*,
    CASE "part"
      {% for cut in cuts %}WHEN {{ loop.index0 }} THEN {{ cut }} - "eta" {% endfor %}
      ELSE ABS({{ cuts[-1] }} - "eta") + 400
    END AS hi,
    CASE "part"
      {% for cut in cuts %}WHEN {{ loop.index }} THEN {{ cut }} - "eta" {% endfor %}
      ELSE -ABS({{ cuts[0] }} - "eta") - 400
    END AS lo,
    CASE "part"
      WHEN 0 THEN 0
      {% for cut in cuts[1:] %}
      WHEN {{ loop.index }} THEN CASE WHEN "eta" < {{ (cut + cuts[loop.index0]) / 2 }} THEN 1 ELSE 0 END
      {% endfor %}
      ELSE 1
    END AS mirror
  FROM {{ source }} AS predicted
  OFFSET 0
),
mirrored AS (
  {# F is symmetric, so the probability is F(a) − F(b) with both ends toward the lower tail, which keeps its
     digits. From `limit` up, F is 1. #}
  SELECT
    ends.*,
    GREATEST({{ -1e8 }}, LEAST({{ limit }}, CASE WHEN mirror = 1 THEN -lo ELSE hi END)) AS a,
    GREATEST({{ -2e8 }}, CASE WHEN mirror = 1 THEN -hi ELSE lo END) AS b
  FROM ends
  OFFSET 0
),
hazards AS (
  SELECT mirrored.*, {{ hazard("a") }} AS hazard_a, {{ hazard("b") }} AS hazard_b
  FROM mirrored
  OFFSET 0
),
logarithms AS (
  {# In logarithms, so that a row which an outlier puts far on the wrong side still counts in full.
     A bend is the density's slope over the density. #}
  SELECT
    hazards.*,
    {% if link == "logit" %}
    a + LN(hazard_a) AS ln_a,
    b + LN(hazard_b) AS ln_b,
    2 * hazard_a - 1 AS bend_a,
    2 * hazard_b - 1 AS bend_b
    {% else %}
    -a * a / 2 - LN(hazard_a * {{ 2.5066282746310002 }}) AS ln_a,
    -b * b / 2 - LN(hazard_b * {{ 2.5066282746310002 }}) AS ln_b,
    -a AS bend_a,
    -b AS bend_b
    {% endif %}
  FROM hazards
  OFFSET 0
),
fitted AS (
  SELECT logarithms.*, EXP(GREATEST({{ -150.0 }}, LEAST({{ -1e-12 }}, ln_b - ln_a))) AS b_over_a
  FROM logarithms
  OFFSET 0
),
sloped AS (
  SELECT
    fitted.*,
    CASE WHEN mirror = 1 THEN hazard_b * b_over_a ELSE hazard_a END / (1 - b_over_a) AS g_hi,
    CASE WHEN mirror = 1 THEN -hazard_a ELSE -hazard_b * b_over_a END / (1 - b_over_a) AS g_lo,
    CASE WHEN mirror = 1 THEN -bend_b ELSE bend_a END AS bend_hi,
    CASE WHEN mirror = 1 THEN -bend_a ELSE bend_b END AS bend_lo
  FROM fitted
  OFFSET 0
),
weighed AS (
  SELECT
    sloped.*,
    {% if spread %}
    "w" * "w" * g_hi * g_hi AS "hi_hi",
    "w" * "w" * g_hi * g_lo AS "hi_lo",
    "w" * "w" * g_lo * g_lo AS "lo_lo"
    {% else %}
    "w" * g_hi * (g_hi - bend_hi) AS "hi_hi",
    "w" * g_hi * g_lo AS "hi_lo",
    "w" * g_lo * (g_lo - bend_lo) AS "lo_lo"
    {% endif %}
  FROM sloped
  OFFSET 0
)
SELECT
  "part",
  "w" * (ln_a + LN(1 - b_over_a)) AS "likelihood",
  "w" * g_hi AS "by_hi",
  "w" * g_lo AS "by_lo",
  "hi_hi",
  "hi_lo",
  "lo_lo",
  "hi_hi" + 2 * "hi_lo" + "lo_lo" AS "eta_eta"
  {% for n in range(1, count + 1) %}, "x{{ n }}"{% endfor %}
FROM weighed
OFFSET 0
