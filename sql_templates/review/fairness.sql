-- Each group's approval rate, adverse impact ratio (air) and standardised mean difference (smd), against the reference group.
{# A rate has Wilson's interval, and smd Hedges and Olkin's. That of air joins the two rates' intervals on the
   scale of logarithms (Zou and Donner's MOVER), which stays honest where a small group is all approved. An
   `effective` count is Kish's under sampling weights, and else the count itself. #}
{% set rates = ["approval_rate"] + (["good_error", "bad_error"] if outcome else []) %}
WITH applicants AS (
  SELECT
    {% include by.keys %} member, is_approved, is_bad, CAST(score AS DOUBLE) AS points,
    {% for _ in gaps %}points_{{ loop.index }}, {% endfor %}
    {% if weighted %}w{% else %}{{ 1.0 }} AS w{% endif %}
  FROM {{ scored_rows }}
  WHERE score IS NOT NULL
),
sums AS (
  SELECT
    {% include by.keys %} member,
    CASE WHEN member = {{ reference }} THEN 1 ELSE 0 END AS in_reference,
    SUM(w) AS n,
    SUM(w * is_approved) AS n_approved,
    SUM(w * is_approved) / SUM(w) AS "approval_rate",
    {% if sampled %}POWER(SUM(w), 2) / SUM(w * w){% else %}SUM(w){% endif %} AS "approval_rate_effective",
    {% if outcome %}
    SUM(w * is_bad) AS n_bads,
    SUM(w * is_approved * is_bad) / NULLIF(SUM(CASE WHEN is_bad IS NULL THEN 0 ELSE w * is_approved END), 0) AS approved_bad_rate,
    SUM(w * (1 - is_approved) * (1 - is_bad)) / NULLIF(SUM(w * (1 - is_bad)), 0) AS "good_error",
    NULLIF({% if sampled %}POWER(SUM(w * (1 - is_bad)), 2) / NULLIF(SUM(w * w * (1 - is_bad)), 0){% else %}SUM(w * (1 - is_bad)){% endif %}, 0) AS "good_error_effective",
    SUM(w * is_approved * is_bad) / NULLIF(SUM(w * is_bad), 0) AS "bad_error",
    NULLIF({% if sampled %}POWER(SUM(w * is_bad), 2) / NULLIF(SUM(w * w * is_bad), 0){% else %}SUM(w * is_bad){% endif %}, 0) AS "bad_error_effective",
    {% endif %}
    {% for _ in gaps %}SUM(w * points_{{ loop.index }}) / SUM(w) AS mean_{{ loop.index }},{% endfor %}
    SUM(w * points) / SUM(w) AS mean_points,
    CASE WHEN MIN(points) = MAX(points) THEN 0 ELSE ABS(SUM(w * points * points) - POWER(SUM(w * points), 2) / SUM(w)) END AS spread
  FROM applicants
  GROUP BY {% include by.keys %} member
),
paired AS (
  SELECT
    sums.*,
    {% for _ in gaps %}
    mean_{{ loop.index }} - MAX(CASE WHEN in_reference = 1 THEN mean_{{ loop.index }} END) OVER ({% include by.partition %}) AS gap_{{ loop.index }},
    {% endfor %}
    mean_points - MAX(CASE WHEN in_reference = 1 THEN mean_points END) OVER ({% include by.partition %}) AS points_gap,
    NULLIF(MAX(CASE WHEN in_reference = 1 THEN "approval_rate" END) OVER ({% include by.partition %}), 0) AS reference_rate,
    MAX(CASE WHEN in_reference = 1 THEN "approval_rate_effective" END) OVER ({% include by.partition %}) AS reference_effective,
    (spread + MAX(CASE WHEN in_reference = 1 THEN spread END) OVER ({% include by.partition %}))
      / (n + MAX(CASE WHEN in_reference = 1 THEN n END) OVER ({% include by.partition %})) AS mean_square
  FROM sums
),
measured AS (
  SELECT
    paired.*,
    {% for rate in rates %}
    {% set p, m = rate | column, (rate ~ "_effective") | column %}
    ({{ p }} * {{ m }} + {{ z * z / 2 }}) / ({{ m }} + {{ z * z }}) AS {{ (rate ~ "_centre") | column }},
    {{ z }} * SQRT(ABS({{ p }} * (1 - {{ p }})) * {{ m }} + {{ z * z / 4 }}) / ({{ m }} + {{ z * z }}) AS {{ (rate ~ "_margin") | column }},
    {% endfor %}
    "approval_rate" / reference_rate AS ratio,
    CASE WHEN mean_square > 0 AND "approval_rate_effective" + reference_effective > 2 THEN
      {% if score.is_risk %}-{% endif %}points_gap * SQRT((1 - 2 / ("approval_rate_effective" + reference_effective)) / mean_square)
    END AS standardised
  FROM paired
),
bounded AS (
  SELECT
    measured.*,
    {# How far each end of the approval rate's interval is from it, in logarithms. #}
    CASE WHEN "approval_rate_centre" > "approval_rate_margin" AND "approval_rate" > 0
      THEN LN("approval_rate" / ("approval_rate_centre" - "approval_rate_margin")) END AS log_below,
    LN(("approval_rate_centre" + "approval_rate_margin") / NULLIF("approval_rate", 0)) AS log_above,
    CASE WHEN in_reference = 0 THEN {{ z }} * SQRT(
      1 / "approval_rate_effective" + 1 / reference_effective
      + standardised * standardised / (2 * ("approval_rate_effective" + reference_effective))
    ) END AS standardised_margin
  FROM measured
)
SELECT
  {% include by.named %}
  member AS "group",
  CAST(n AS {% include "validation/count_type.sql" %}) AS "rows",
  "approval_rate",
  ratio AS air,
  standardised AS smd,
  CASE
    WHEN "approval_rate_effective" < {{ fewest_rows }} THEN 'few rows'
    WHEN ratio < {{ four_fifths | exact }} - {{ 1e-12 }} THEN {{ "air under " ~ four_fifths }}
  END AS flag,
  {# With no approval the logarithm has no value, so the rate's own upper bound stands in. #}
  CASE
    WHEN in_reference = 1 THEN NULL
    WHEN ratio = 0 THEN 0
    ELSE ratio / EXP(SQRT(POWER(log_below, 2) + POWER(MAX(in_reference * log_above) OVER ({% include by.partition %}), 2)))
  END AS air_low,
  CASE
    WHEN in_reference = 1 THEN NULL
    WHEN ratio = 0 THEN ("approval_rate_centre" + "approval_rate_margin") / reference_rate
    ELSE ratio * EXP(SQRT(POWER(log_above, 2) + POWER(MAX(in_reference * log_below) OVER ({% include by.partition %}), 2)))
  END AS air_high,
  standardised - standardised_margin AS smd_low,
  standardised + standardised_margin AS smd_high,
  {% for rate in rates %}
  {% if not loop.first %}{{ rate | column }},{% endif %}
  {{ (rate ~ "_centre") | column }} - {{ (rate ~ "_margin") | column }} AS {{ (rate ~ "_low") | column }},
  {{ (rate ~ "_centre") | column }} + {{ (rate ~ "_margin") | column }} AS {{ (rate ~ "_high") | column }},
  {% endfor %}
  {% if outcome %}
  1 - "good_error" AS goods_approved,
  CAST(n_bads AS {% include "validation/count_type.sql" %}) AS bads,
  approved_bad_rate,
  {% endif %}
  CAST(n_approved AS {% include "validation/count_type.sql" %}) AS approved,
  in_reference AS is_reference,
  mean_points AS mean_score,
  points_gap AS score_gap
  {% for name in gaps %}, gap_{{ loop.index }} AS {{ name | column }}{% endfor %}
FROM bounded
ORDER BY {% include by.order %} is_reference DESC, "group"
