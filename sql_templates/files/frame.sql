{# A DataFrame under its own names. Objects arrive as text, and a number in `casts` is a decimal's places. #}
SELECT
  {% for name, type in casts.items() %}
  {% if type is none %}
  c{{ loop.index0 }}
  {% else %}
  CAST(c{{ loop.index0 }} AS
    {% if type is integer %}DECIMAL(38, {{ type }})
    {% elif type == "BIGINT" %}BIGINT
    {% elif type == "DOUBLE" %}DOUBLE
    {% elif type == "BOOLEAN" %}BOOLEAN
    {% elif type == "DATE" %}DATE
    {% elif type == "TIMESTAMP" %}TIMESTAMP
    {% else %}TEXT{% endif %})
  {% endif %}
  AS {{ name | column }}{% if not loop.last %},{% endif %}
  {% endfor %}
FROM {{ source }}
