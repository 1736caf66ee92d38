{# A period as a whole number of months: year × 12 + month − 1, or the counter itself. #}
{% if form == "counter" %}
CAST({{ period.comparable }} AS BIGINT)
{% elif form == "date" %}
CAST(EXTRACT(YEAR FROM {{ period.comparable }}) AS BIGINT) * 12 + CAST(EXTRACT(MONTH FROM {{ period.comparable }}) AS BIGINT) - 1
{% elif period.kind == "text" %}
CAST(SUBSTRING({{ period.comparable }}, 1, 4) AS BIGINT) * 12
  + CAST(SUBSTRING({{ period.comparable }}, {{ form.index("MM") + 1 }}, 2) AS BIGINT) - 1
{% elif form == "YYYYMM" %}
CAST(FLOOR({{ period.double }} / 100) AS BIGINT) * 12 + CAST({{ period.comparable }} AS BIGINT) % 100 - 1
{% else %}
CAST(FLOOR({{ period.double }} / 10000) AS BIGINT) * 12 + CAST(FLOOR({{ period.double }} / 100) AS BIGINT) % 100 - 1
{% endif %}
