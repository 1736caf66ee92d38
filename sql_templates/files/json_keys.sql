-- Every key of every object, in the order in which objects have them.
WITH key_lists AS (
  SELECT DISTINCT JSON_KEYS(json) AS names
  FROM read_json_objects(
    {{ paths }}, format = 'auto', hive_partitioning = FALSE, compression = {{ "gzip" if gzip else "uncompressed" }}
  )
),
positions AS (
  SELECT UNNEST(names) AS name, UNNEST(RANGE(LEN(names))) AS position
  FROM key_lists
)
SELECT name
FROM positions
GROUP BY name
ORDER BY MAX(position), name
LIMIT {{ most }}
