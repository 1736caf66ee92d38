{# A date, a century earlier if its year of two digits was read as one after `last`. #}
CASE
  WHEN YEAR({{ date }}) > {{ last }} AND NOT REGEXP_MATCHES({{ cell }}, '^[^:]*\d{4}')
  THEN CAST({{ date }} - INTERVAL 100 YEAR AS {% if timed %}TIMESTAMP{% else %}DATE{% endif %})
  ELSE {{ date }}
END
