-- For each column: its number of levels, and two of them that differ only in letter case or a last point.
WITH stacked AS (
  SELECT
    UNNEST(RANGE({{ names | length }})) AS position,
    UNNEST([{% for name in names %}CAST({{ name | column }} AS TEXT){% if not loop.last %}, {% endif %}{% endfor %}]) AS level
  FROM (SELECT * FROM {{ source }}{% if most %} LIMIT {{ most }}{% endif %})
),
levels AS (
  SELECT position, level, COUNT(*) AS n FROM stacked GROUP BY position, level
),
alike AS (
  SELECT position, SUM(n) AS n, MAX(level) AS one, MIN(level) AS other
  FROM levels
  GROUP BY position, LOWER(REGEXP_REPLACE(level, '(\pL)\.$', '\1'))
)
SELECT position, COUNT(*), SUM(n), MIN([one, other]) FILTER (WHERE one <> other)
FROM alike
GROUP BY position
ORDER BY position
