-- The source's columns, and the bin number of each input of the trees.
SELECT
  src.*
  {% for name, number in helpers %}, {{ number }} AS {{ name | column }}{% endfor %}
FROM {{ source }} AS src
OFFSET 0
