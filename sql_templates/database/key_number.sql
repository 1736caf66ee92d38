{# A key as a 64-bit whole number. The same key gives the same number as an integer, a decimal or a double. #}
COALESCE(
  {% if key.kind == "text" %}
  MD5_PREFIX(CAST({{ key.comparable if key.trait == "padded" else key }} AS TEXT))
  {% elif key.kind == "date" %}
  CAST(EXTRACT(YEAR FROM {{ key.comparable }}) AS BIGINT) * 10000
    + CAST(EXTRACT(MONTH FROM {{ key.comparable }}) AS BIGINT) * 100
    + CAST(EXTRACT(DAY FROM {{ key.comparable }}) AS BIGINT)
  {% elif key.kind == "boolean" %}
  CAST(CASE WHEN {{ key }} = TRUE THEN 1 ELSE 0 END AS BIGINT)
  {% elif key.kind == "integer" %}
  CAST({{ key }} AS BIGINT)
  {% else %}
  {% if key.kind == "decimal" %}
  CAST(CASE WHEN ABS({{ key.double }}) < 9.2e18 THEN {{ key }} - ({{ key }} % 1 + 1) % 1 ELSE {{ key }} % 999999999999999989 END AS BIGINT)
  {% else %}
  CAST(FLOOR({{ key.comparable }}) AS BIGINT)
  {% endif %}
    + CAST(FLOOR(({{ key.double }} - FLOOR({{ key.double }})) * 1073741824) AS BIGINT)
  {% endif %},
  0
)
