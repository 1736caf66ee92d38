-- How many lines are blank, some that are not a row of the expected form, and the shortest that may be no row.
WITH lines AS (
  SELECT
    line,
    NOT REGEXP_FULL_MATCH(line, {{ row }}) OR REGEXP_FULL_MATCH(line, {{ empty }}) AS is_misfit,
    {% if odd %}REGEXP_MATCHES(line, {{ odd }}){% else %}FALSE{% endif %} AS is_odd
  FROM read_csv(
    {{ paths }}, auto_detect = FALSE, header = FALSE, skip = {{ scan.skip }},
    delim = '', quote = '', escape = '', hive_partitioning = FALSE,
    compression = {{ "gzip" if scan.gzip else "none" }}, columns = {'line': 'VARCHAR'}
  )
)
SELECT
  COUNT(*) - COUNT(line),
  ARG_MIN(line, HASH(line), 100) FILTER (WHERE is_misfit),
  ARG_MIN(line, STRLEN(line), 1000) FILTER (WHERE is_odd AND NOT is_misfit)
FROM lines
WHERE line IS NULL OR is_misfit OR is_odd
