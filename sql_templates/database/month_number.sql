{# A period as a whole number of months: year × 12 + month − 1, or the counter itself.
   `form` is a layout from month_forms.py, whose letters say where the year and the month stand. #}
{% set item, year_first, digits = period.comparable, form.startswith("Y"), form.count("Y") %}
{% if form == "counter" %}
CAST({{ item }} AS BIGINT)
{% elif form == "date" %}
CAST(EXTRACT(YEAR FROM {{ item }}) AS BIGINT) * 12 + CAST(EXTRACT(MONTH FROM {{ item }}) AS BIGINT) - 1
{% else %}
  {% if digits == 2 %}(({% endif %}
  {% if period.kind == "text" %}
  CAST(SUBSTRING({{ item }}, {% if year_first %}1{% else %}LENGTH({{ item }}) - {{ digits - 1 }}{% endif %}, {{ digits }}) AS BIGINT)
  {% elif year_first %}
  CAST(FLOOR({{ period.double }} / {{ 10 ** (form | length - digits) }}) AS BIGINT)
  {% else %}
  (CAST({{ item }} AS BIGINT) % {{ 10 ** digits }})
  {% endif %}
  {% if digits == 2 %}+ {{ 2000 - first_year }}) % 100 + {{ first_year }}){% endif %}
* 12 +
  {% if "Q" in form %}3 *{% endif %}
  {% if "Mon" in form %}
  CASE LOWER(SUBSTRING(CAST({{ period }} AS TEXT), 1, 3)) {% for name, number in names.items() %}WHEN {{ name }} THEN {{ number }} {% endfor %}END
  {% elif period.kind == "text" and "Q" in form %}
  CAST(SUBSTRING({{ item }}, {% if year_first %}LENGTH({{ item }}){% else %}2{% endif %}, 1) AS BIGINT)
  {% elif period.kind == "text" and year_first %}
  CAST(SUBSTRING({{ item }}, {{ form.index("M") + 1 }}, 2) AS BIGINT)
  {% elif period.kind == "text" %}
  CAST(SUBSTRING({{ item }}, 1, LENGTH({{ item }}) - {{ form | length - 2 }}) AS BIGINT)
  {% elif form == "YYYYMMDD" %}
  CAST(FLOOR({{ period.double }} / 100) AS BIGINT) % 100
  {% elif year_first %}
  (CAST({{ item }} AS BIGINT) % {{ 10 ** (form | length - digits) }})
  {% else %}
  CAST(FLOOR({{ period.double }} / {{ 10 ** digits }}) AS BIGINT)
  {% endif %}
- 1
{% endif %}
