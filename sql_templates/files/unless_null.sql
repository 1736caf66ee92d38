{# A typed value, or NULL if it is one that the user calls missing. #}
CASE
  WHEN
    {% if column.is_number %}{{ column }}
    {% elif column.kind == "date" %}REPLACE(CAST({{ column }} AS TEXT), ' 00:00:00', '')
    {% else %}TRIM(CAST({{ column }} AS TEXT)){% endif %}
    NOT IN (
      {% for each in nulls %}
      {% if column.kind == "single" %}TRY_CAST({{ each }} AS FLOAT){% else %}{{ each }}{% endif %}{% if not loop.last %},{% endif %}
      {% endfor %}
    )
  THEN {{ column }}
END
