-- The strategy table, from the cut-off that approves most.
{# The best are chosen before the table is thinned. Of equally good cut-offs the one that approves most is best.
   For a target approval rate it is the strictest that reaches it, and for a target bad rate the most lenient that
   keeps to it. #}
WITH extremes AS (
  SELECT
    rates.*,
    MAX(ks) OVER ({% include by.partition %}) AS highest_ks,
    MAX(f_score) OVER ({% include by.partition %}) AS highest_f,
    MIN(cost) OVER ({% include by.partition %}) AS least_cost,
    {% if has_profit %}MAX(profit) OVER ({% include by.partition %}) - {{ 1e-12 }} * MAX(ABS(profit)) OVER ({% include by.partition %}) AS highest_profit,{% endif %}
    COUNT(*) OVER ({% include by.partition %}) AS candidates,
    FLOOR(approval_rate * {{ steps }} + {{ 1e-9 }}) AS step,
    ROW_NUMBER() OVER ({% include by.partition %} ORDER BY score {% if score.is_risk %}DESC{% endif %}) AS place
  FROM {{ cutoff_rates }} AS rates
),
chosen AS (
  SELECT
    extremes.*,
    MIN(CASE WHEN ks >= highest_ks - {{ 1e-12 }} THEN place END) OVER ({% include by.partition %}) AS by_ks,
    MIN(CASE WHEN f_score >= highest_f - {{ 1e-12 }} THEN place END) OVER ({% include by.partition %}) AS by_f_score,
    MIN(CASE WHEN cost <= least_cost + {{ 1e-12 }} THEN place END) OVER ({% include by.partition %}) AS by_cost,
    {% if rules.approval_rate is not none %}
    MAX(CASE WHEN approval_rate >= {{ rules.approval_rate | exact }} - {{ 1e-12 }} THEN place END) OVER ({% include by.partition %}) AS by_approval_rate,
    {% endif %}
    {% if rules.bad_rate is not none %}
    MIN(CASE WHEN bad_rate <= {{ rules.bad_rate | exact }} + {{ 1e-12 }} THEN place END) OVER ({% include by.partition %}) AS by_bad_rate,
    {% endif %}
    {% if has_profit %}MIN(CASE WHEN profit >= highest_profit THEN place END) OVER ({% include by.partition %}) AS by_profit,{% endif %}
    MAX(place) OVER (PARTITION BY {% include by.keys %} step) AS last_in_step
  FROM extremes
),
{% if best %}
rules AS (
  {% for rule, _ in winners %}
  {% if not loop.first %}UNION ALL{% endif %} SELECT {{ loop.index }} AS rule_number, {{ rule }} AS rule_name
  {% endfor %}
),
kept AS (
  SELECT chosen.*, rule_number AS position_number, rule_name AS best_by
  FROM chosen
  CROSS JOIN rules
  WHERE place IN ({{ winners | map("last") | list }})
    AND place = CASE rule_number {% for _, winner in winners %} WHEN {{ loop.index }} THEN {{ winner }}{% endfor %} END
)
{% else %}
kept AS (
  SELECT
    chosen.*,
    place AS position_number,
    CASE WHEN {% for _, winner in winners %}place = {{ winner }}{% if not loop.last %} OR {% endif %}{% endfor %} THEN
      SUBSTRING(
        {% for rule, winner in winners %}
        CASE WHEN place = {{ winner }} THEN {{ ", " ~ rule }} ELSE '' END {% if not loop.last %}||{% endif %}
        {% endfor %},
        3, 60
      )
    END AS best_by
  FROM chosen
  WHERE candidates <= {{ steps }} OR place = last_in_step {% for _, winner in winners %} OR place = {{ winner }}{% endfor %}
)
{% endif %}
SELECT
  {% include by.named %}
  score AS cutoff,
  approval_rate, bad_rate, good_error, bad_error, cost, error, f_score, ks,
  CAST(approved AS {% include "validation/count_type.sql" %}) AS approved,
  CAST(approved_bads AS {% include "validation/count_type.sql" %}) AS approved_bads,
  best_by AS best
  {% if has_profit %}, profit{% endif %}
FROM kept
ORDER BY {% include by.order %} position_number
