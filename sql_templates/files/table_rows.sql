{# The rows of an untidy file: not its empty lines, nor the notes below the table. #}
WITH kept AS (
  SELECT *
  FROM {{ lines }}
  WHERE TRIM(CONCAT({% for name in scan.names %}{{ name | column }}, {% endfor %}'')) <> ''
  LIMIT {{ rows }}
)
SELECT
  {% for name in scan.names %}
  {% set type = scan.plain.get(name) %}
  {% if type %}
  CAST({{ name | column }} AS {% if type == "BIGINT" %}BIGINT{% elif type == "DATE" %}DATE{% else %}DOUBLE{% endif %}) AS
  {% endif %}
  {{ name | column }}{% if not loop.last %},{% endif %}
  {% endfor %}
FROM kept
