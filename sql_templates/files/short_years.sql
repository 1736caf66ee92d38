-- The years of the dates that are written with two digits for theirs.
SELECT DISTINCT YEAR({{ date }}) FROM {{ source }} WHERE NOT REGEXP_MATCHES({{ cell }}, '^[^:]*\d{4}')
