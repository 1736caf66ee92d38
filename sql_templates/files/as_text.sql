{# A typed value as a text file would have it. A code that was stored as the double 123.0 is 123. #}
{% if column.kind in ("double", "single", "decimal") %}
REGEXP_REPLACE(CAST({{ column.comparable }} AS TEXT), '\.0+$', '')
{% elif column.kind == "text" %}
{{ column }}
{% else %}
CAST({{ column }} AS TEXT)
{% endif %}
