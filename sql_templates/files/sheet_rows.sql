-- Some rows for a sheet. A 32-bit 0.1 goes through text, or it would show as 0.100000001.
SELECT
  {% for each in schema %}
  {% if each.kind == "single" %}CAST(CAST({{ each }} AS TEXT) AS DOUBLE)
  {% elif each.kind in ("text", "other") %}CAST({{ each }} AS TEXT)
  {% elif each.kind == "date" %}CAST({{ each }} AS TIMESTAMP)
  {% else %}{{ each }}{% endif %}
  {% if not loop.last %},{% endif %}
  {% endfor %}
FROM {{ source }}
LIMIT {{ most }} OFFSET {{ start }}
