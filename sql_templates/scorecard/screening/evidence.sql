-- Each row as the WoE of each feature, and its weight.
SELECT {{ weight }} AS "w" {% for item in items %}, {{ item }} AS "x{{ loop.index }}"{% endfor %}
FROM {{ source }}
OFFSET 0
