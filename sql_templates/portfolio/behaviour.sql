-- Features of each account in each observation month, from that month and the ones before it.
-- Windows are calendar months, so a gap in an account's rows never pulls an older month in.
{# For a few observation months, each row joins the months that look back on it. For many, that would
   copy each row too often, and a sliding frame gives the same totals where the engine has one. #}
{% set sliding = many_months and dialect.range_frames %}
WITH panel AS (
  SELECT
    {% for item in keep %}
    {% if item.kind == "boolean" %}CAST({{ item.one_or_zero }} AS DOUBLE){% else %}{{ item }}{% endif %} AS kept_{{ loop.index }},
    {% endfor %}
    {% for measure in measures %}
    {{ measure.node }} AS {{ measure.input }},
    {% endfor %}
    {{ panel.id.comparable }} AS account,
    {{ panel.period.month }} AS month_no,
    {{ panel.period.column }} AS period_value
  FROM {{ source }}
),
{% if sliding %}
extent AS (
  SELECT MIN(observed) AS first_observed, MAX(observed) AS last_observed FROM {{ observation_months }}
),
{% endif %}
history AS (
  SELECT
    panel.*
    {% if not sliding %}, observed, observed - month_no AS months_ago{% endif %}
    {% for measure, threshold, name in marks %},
    CASE WHEN {{ measure.input }} > {{ threshold }} THEN month_no END AS {{ name }}
    {% endfor %}
  FROM panel
  {% if sliding %}
  CROSS JOIN extent
  WHERE month_no BETWEEN first_observed - {{ longest - 1 }} AND last_observed
  {% else %}
  CROSS JOIN {{ observation_months }}
  WHERE month_no BETWEEN observed - {{ longest - 1 }} AND observed
  {% endif %}
),
totals AS (
  SELECT
    account,
    {% if sliding %}
    month_no AS month_then,
    period_value AS period_then
    {% for item in keep %}, kept_{{ loop.index }} AS kept_then_{{ loop.index }}{% endfor %}
    {% else %}
    observed AS month_then,
    MAX(CASE WHEN months_ago = 0 THEN period_value END) AS period_then
    {% for item in keep %}, MAX(CASE WHEN months_ago = 0 THEN kept_{{ loop.index }} END) AS kept_then_{{ loop.index }}{% endfor %}
    {% endif %}
    {% for total in totals %},
    {% if sliding and total.function == "max" and total.months == 1 %}
    {{ total.input }}
    {% else %}
    {% if total.function == "max" %}MAX{% elif total.function == "min" %}MIN{% elif total.function == "sum" %}SUM{% else %}COUNT{% endif %}
    {% if sliding %}
    ({{ total.input }}) OVER (PARTITION BY account ORDER BY month_no RANGE BETWEEN {{ total.months - 1 }} PRECEDING AND CURRENT ROW)
    {% else %}
    (CASE WHEN months_ago < {{ total.months }} THEN {{ total.input }} END)
    {% endif %}
    {% endif %} AS {{ total }}
    {% endfor %}
  FROM history
  {% if not sliding %}
  GROUP BY account, observed
  HAVING MIN(months_ago) = 0
  {% endif %}
)
SELECT
  account AS {{ panel.id }},
  period_then AS {{ panel.period.column }}
  {% if outcomes %}, outcome AS bad{% endif %}
  {% for item in keep %}, kept_then_{{ loop.index }} AS {{ item }}{% endfor %}
  {% for feature in features %},
  {# One division gives a mean, so that of 0.1 and 0.1 and 0.1 is 0.1. #}
  {% set first = feature.totals[0] %}
  {% set in_billionths = not first.measure.is_whole %}
  {% if feature.statistic in ("now", "max", "min") %}
  {{ first }}
  {% elif feature.statistic == "sum" %}
  {{ first.steady }}{% if in_billionths %} / {{ 1e9 }}{% endif %}
  {% elif feature.statistic in ("count", "months_above") %}
  CAST({{ first }} AS BIGINT)
  {% elif feature.statistic == "months_since" %}
  CASE WHEN month_then - {{ first }} < {{ feature.months }} THEN month_then - {{ first }} END
  {% elif feature.statistic == "mean" %}
  {{ first.steady }} / NULLIF({{ feature.totals[1] }}{% if in_billionths %} * {{ 1e9 }}{% endif %}, 0)
  {% elif feature.statistic == "log" %}
  SIGN({{ first }}) * LN(1 + ABS({{ first.steady }}) / NULLIF({{ feature.totals[1] }}{% if in_billionths %} * {{ 1e9 }}{% endif %}, 0))
  {% elif feature.statistic == "ratio" %}
  {{ first.steady }} * {{ feature.totals[3] }} / NULLIF({{ feature.totals[2].steady }} * {{ feature.totals[1] }}, 0)
  {% endif %}
  AS {{ feature.name | column }}
  {% endfor %}
FROM totals
{% if outcomes %}
JOIN {{ outcomes }} ON labelled_account = account AND observed = month_then
{% elif sliding %}
JOIN {{ observation_months }} ON observed = month_then
{% endif %}
