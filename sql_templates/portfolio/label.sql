-- Each account's label: good, bad, indeterminate or a reason to exclude it. The first rule that holds wins.
WITH
{% if opening %}
extent AS (
  SELECT MIN({{ panel.period.month }}) AS first_month, MAX({{ panel.period.month }}) AS last_month FROM {{ source }}
),
{% endif %}
labelled AS (
  SELECT
    account,
    period_then,
    CASE
      {% if opening %}
      {% if dated %}
      WHEN observed IS NULL THEN 'no_opening_date'
      WHEN observed < first_month - {{ panel.step }} THEN 'already_open'
      {% else %}
      WHEN observed < first_month + {{ panel.step }} THEN 'already_open'
      {% endif %}
      {# Before bad, or the young accounts would give their bads and no goods. #}
      WHEN observed + {{ window }} > last_month THEN 'too_young'
      {% else %}
      WHEN severity_then >= {{ bad_from | exact }}{% if written_off %} OR written_off_then = 1{% endif %} THEN 'bad_at_observation'
      WHEN months_before < {{ min_history }} THEN 'no_history'
      {% endif %}
      WHEN worst >= {{ bad_from | exact }}
        {% if "overdue" in amounts %}AND (mean_overdue > {{ materiality }} OR mean_overdue IS NULL){% endif %} THEN 'bad'
      {% if written_off %}
      WHEN written_off_later = 1 THEN 'bad'
      {% endif %}
      WHEN months_after < {{ window }} THEN 'gone'
      {% if dated %}
      WHEN first_age > {{ window - min_owing + 1 }} THEN 'no_performance'
      {% endif %}
      {% if "balance" in amounts %}
      WHEN months_owing < {{ min_owing }} THEN 'no_performance'
      {% endif %}
      WHEN worst < {{ late_from | exact }}{% if "overdue" in amounts %} OR mean_overdue <= {{ materiality }}{% endif %} THEN 'good'
      ELSE 'indeterminate'
    END AS verdict
  FROM {{ performance }}
  {% if opening %}CROSS JOIN extent{% endif %}
)
SELECT
  account AS {{ panel.id }},
  period_then AS {{ panel.period.column }},
  verdict AS "label",
  CASE verdict WHEN 'bad' THEN 1 WHEN 'good' THEN 0 END AS bad
FROM labelled
