{# Text as a number. A percentage gets an exponent, since dividing by 100 would round a second time; only one
   that has an exponent already is divided.
   What has a point and an exponent is a true number, whatever the column's decimal mark. #}
{% if scientific and (dressed or comma) %}
CASE
  WHEN REGEXP_FULL_MATCH({{ cell }}, '(?i)[-+]?(?:\d*\.?\d+e[-+]?\d+|inf(?:inity)?)') THEN CAST({{ cell }} AS DOUBLE)
  ELSE
{% endif %}
CAST(
  {% if comma %}REPLACE({% endif %}
  {% if dressed %}
  CASE WHEN REGEXP_MATCHES({{ cell }}, {{ spellings.NEGATIVE }}) THEN '-' ELSE '' END
  || REGEXP_REPLACE(
    REGEXP_EXTRACT(REGEXP_REPLACE({{ cell }}, {{ spellings.UNIT }}, '', 'g'), {{ spellings.FIGURE }}),
    {% if comma and scientific %}
    CASE WHEN REGEXP_MATCHES({{ cell }}, '\.\d+[eE][-+]?\d') THEN '[^-\d.eE]' ELSE '[^-\d,eE]' END
    {% elif comma %}'[^-\d,eE]'{% else %}'[^-\d.eE]'{% endif %}, '', 'g'
  )
  {% if percent %}|| CASE WHEN {{ cell }} ILIKE '%e%' THEN '' ELSE 'e-2' END{% endif %}
  {% else %}
  {{ cell }}
  {% endif %}
  {% if comma %}, ',', '.'){% endif %}
  AS {% if whole %}BIGINT{% else %}DOUBLE{% endif %}
)
{% if percent %}/ CASE WHEN {{ cell }} ILIKE '%e%' THEN 100 ELSE 1 END{% endif %}
{% if scientific and (dressed or comma) %}END{% endif %}
