{# One behaviour feature, from the totals of its windows. One division gives a mean, so that of 0.1 and 0.1 and 0.1 is 0.1. #}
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
