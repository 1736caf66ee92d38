-- The rows whose key is not exactly a whole number, with one example.
{# Nothing casts text here, since most engines would stop at the first value that is no number. #}
SELECT COUNT(*) AS n, MIN({{ key.comparable }}) AS example
FROM {{ source }}
{% if key.kind == "text" %}
WHERE LENGTH({{ key.comparable }}) NOT BETWEEN 1 AND 18
  OR LENGTH({% for digit in range(10) %}REPLACE({% endfor %}{{ key.comparable }}{% for digit in range(10) %}, {{ digit | string }}, ''){% endfor %}) > 0
{% else %}
WHERE {{ key.comparable }} <> FLOOR({{ key.comparable }}) OR ABS({{ key.comparable }}) >= {{ limit }}
{% endif %}
