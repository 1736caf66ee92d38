-- The known rows, once for each method, with the score of the card that was built by it.
{% for method, score in scores.items() %}
{% if not loop.first %}UNION ALL{% endif %}
SELECT {{ method }} AS "method", {{ score }} AS "score", {{ bad }} AS "bad", {{ weight }} AS "weight"
FROM {{ source }}
{% endfor %}
