-- The source's columns, and the derived features.
SELECT src.* {% for each in derived %}, {{ each.node }} AS {{ each.name | column }}{% endfor %}
FROM {{ source }} AS src
