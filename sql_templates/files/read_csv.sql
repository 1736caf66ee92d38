{# Given an encoding, it forgives lines that are no rows. #}
-- The text file, with nothing left for DuckDB to guess.
SELECT *{% if folders %} EXCLUDE (sqlscore_file){% endif %}
  {% for name, node in folders.items() %}, {{ node }} AS {{ name | column }}{% endfor %}
FROM read_csv(
  {{ paths }}, auto_detect = FALSE, header = FALSE, skip = {{ scan.skip }},
  delim = {{ scan.separator }}, quote = '"', escape = '"', hive_partitioning = FALSE,
  compression = {{ "gzip" if scan.gzip else "none" }},
  {% if scan.line_end %}new_line = {{ scan.line_end }},{% endif %}
  {% if encoding is defined %}encoding = {{ encoding }}, strict_mode = FALSE, null_padding = TRUE, parallel = FALSE,{% endif %}
  {% if folders %}filename = 'sqlscore_file',{% endif %}
  columns = {{ columns }}
)
