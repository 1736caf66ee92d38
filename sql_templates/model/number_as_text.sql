{# A number as a level. A whole one is spelt without decimals, whatever its type. #}
{% if whole %}
CAST({{ number }} AS TEXT)
{% else %}
CASE
  WHEN {{ number }} = FLOOR({{ number }}) AND ABS({{ number }}) < {{ 1e18 }} THEN CAST(CAST({{ number }} AS BIGINT) AS TEXT)
  ELSE CAST({{ number }} AS TEXT)
END
{% endif %}
