-- The largest groups, largest first.
WITH members AS (
  SELECT {{ member }} AS member, {% if weight %}{{ weight.double }}{% else %}1{% endif %} AS w FROM {{ source }}
)
SELECT member FROM members WHERE member IS NOT NULL AND w > 0 GROUP BY member ORDER BY SUM(w) DESC, member LIMIT {{ most }}
