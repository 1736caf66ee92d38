{# In the `tagged` columns, a true number with a point gets an exponent. #}
-- The JSON objects, with every value as text.
SELECT
  {% for name in tagged %}
  JSON_EXTRACT_STRING({{ name | column }}, '$')
    || CASE WHEN REGEXP_FULL_MATCH(CAST({{ name | column }} AS TEXT), '-?\d+\.\d+') THEN 'e0' ELSE '' END
    AS {{ name | column }}{% if not loop.last %},{% endif %}
  {% else %}
  *{% if folders %} EXCLUDE (sqlscore_file){% endif %}
  {% endfor %}
  {% for name, node in folders.items() %}, {{ node }} AS {{ name | column }}{% endfor %}
FROM read_json(
  {{ paths }}, format = 'auto', records = TRUE, hive_partitioning = FALSE,
  {% if folders %}filename = 'sqlscore_file',{% endif %}
  compression = {{ "gzip" if gzip else "uncompressed" }}, columns = {{ columns }}
)
