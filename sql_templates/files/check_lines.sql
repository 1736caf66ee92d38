-- How many lines are blank, and some of those that are not a row of the expected form.
WITH lines AS (
  SELECT line
  FROM read_csv(
    {{ paths }}, auto_detect = FALSE, header = FALSE, skip = {{ scan.skip }},
    delim = '', quote = '', escape = '', hive_partitioning = FALSE,
    compression = {{ "gzip" if scan.gzip else "none" }}, columns = {'line': 'VARCHAR'}
  )
  WHERE line IS NULL OR NOT REGEXP_FULL_MATCH(line, {{ row }}) OR REGEXP_FULL_MATCH(line, {{ empty }})
)
SELECT COUNT(*) - COUNT(line), ARG_MIN(line, HASH(line), 100) FILTER (WHERE line IS NOT NULL)
FROM lines
