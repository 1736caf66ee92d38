-- The commonest values of an expression, with their rows.
WITH items AS (
  SELECT {{ item }} AS item FROM {{ source }}
)
SELECT item, COUNT(*) AS n
FROM items
GROUP BY item
ORDER BY n DESC, item
LIMIT {{ most }}
