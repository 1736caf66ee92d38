-- The levels of each text column that has few.
WITH levels AS (
  SELECT DISTINCT
    UNNEST(RANGE({{ names | length }})) AS position,
    UNNEST([{% for name in names %}CAST({{ name | column }} AS TEXT){% if not loop.last %}, {% endif %}{% endfor %}]) AS level
  {# Given a plain LIMIT, DuckDB joins a Parquet file to its own row numbers, in twice the memory. #}
  FROM (SELECT * FROM {{ source }}{% if rows %} LIMIT (SELECT {{ rows }}){% endif %})
)
SELECT position, MIN(level, {{ most }})
FROM levels
GROUP BY position
HAVING COUNT(level) BETWEEN 2 AND {{ most }}
ORDER BY position
