{# Text as a date, or NULL if it is none. Punctuation becomes spaces, and a month's name three English letters. #}
TRY_CAST(
  {% if iso %}
  {{ cell }}
  {% else %}
  {% if digits %}
  CASE
  WHEN REGEXP_FULL_MATCH({{ cell }}, '\d{8}') THEN TRY_STRPTIME({{ cell }}, '%Y%m%d')
  WHEN REGEXP_FULL_MATCH({{ cell }}, '\d{6}') THEN TRY_STRPTIME({{ cell }}, '%Y%m')
  {# A spreadsheet's count of days. #}
  WHEN REGEXP_FULL_MATCH({{ cell }}, '\d{5}') THEN TIMESTAMP '1899-12-30' + TO_DAYS(CAST({{ cell }} AS INTEGER))
  ELSE
  {% endif %}
  TRY_STRPTIME(
    TRIM(REGEXP_REPLACE(
      {% for _ in months %}REPLACE({% endfor %}
      {% if months %}REGEXP_REPLACE(REPLACE({% endif %}
      {% if timed %}REGEXP_REPLACE(LOWER({{ cell }}), '([ap])\.? ?m\.?$', ' \1m'){% else %}LOWER({{ cell }}){% endif %}
      {% if months %}, ' de ', ' '), '([a-z]{3})[a-zç]*', ' \1 '){% endif %}
      {% for foreign, english in months.items() %}, {{ foreign }}, {{ english }}){% endfor %},
      '[-/.,: ]+', ' ', 'g'
    )),
    [{{ formats }}]
  )
  {% if digits %}END{% endif %}
  {% endif %}
  AS {% if timed %}TIMESTAMP{% else %}DATE{% endif %}
)
