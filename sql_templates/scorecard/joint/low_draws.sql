-- The draws that a sampled cell can have, since no cell outweighs all the rows that share its draw.
SELECT "draw"
FROM {{ source }}
GROUP BY "draw"
HAVING "draw" < {% if weighted %}SUM("w"){% else %}COUNT(*){% endif %} * {{ 1.000001 * 1000003 / unit }}
