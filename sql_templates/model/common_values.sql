-- A column's commonest values.
WITH filled AS (
  SELECT {{ item.comparable }} AS item FROM {{ source }} WHERE NOT ({{ item.missing }})
)
SELECT item, COUNT(*) AS n FROM filled GROUP BY item ORDER BY n DESC, item LIMIT {{ most }}
