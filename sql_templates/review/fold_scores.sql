-- Each row's score from the model that was built without its fold.
SELECT
  {{ fold }} AS "fold",
  {{ bad }} AS "bad",
  {% if weight is not none %}{{ weight }} AS "weight",{% endif %}
  {{ score }} AS "score"
FROM {{ source }}
OFFSET 0
