{# A date that is kept as a count of months, weeks, days or seconds. Stata's year has 52 weeks. #}
{% if unit == "months" %}
CAST({{ start }} + TO_MONTHS(CAST(FLOOR({{ count.double }}) * {{ step }} AS INTEGER)) AS DATE)
{% elif unit == "weeks" %}
CAST({{ start }} + TO_YEARS(CAST(FLOOR({{ count.double }} / 52) AS INTEGER)) AS DATE)
  + 7 * CAST({{ count.double }} - 52 * FLOOR({{ count.double }} / 52) AS INTEGER)
{% elif unit == "days" %}
{{ start }} + CAST(FLOOR({{ count.double }} * {{ step }} + 1e-9) AS INTEGER)
{% else %}
CAST({{ start }} AS TIMESTAMP) + TO_MICROSECONDS(CAST({{ count.double }} * {{ step * 1000000 }} AS BIGINT))
{% endif %}
