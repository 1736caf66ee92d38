{# A SAS or Stata date, from its count of days, months, seconds or milliseconds. #}
{% if unit == "days" %}
DATE '1960-01-01' + CAST(FLOOR({{ count.double }}) AS INTEGER)
{% elif unit == "months" %}
CAST(DATE '1960-01-01' + TO_MONTHS(CAST(FLOOR({{ count.double }}) AS INTEGER)) AS DATE)
{% else %}
TIMESTAMP '1960-01-01' + TO_MICROSECONDS(CAST({{ count.double }} * {{ 1000000 if unit == "seconds" else 1000 }} AS BIGINT))
{% endif %}
