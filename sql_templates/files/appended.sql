-- The parts one after another, each with the values of its file's folders.
{% for part in parts %}
SELECT *{% for name, text in folders[loop.index0].items() %}, {{ text }} AS {{ name | column }}{% endfor %} FROM {{ part }}
{% if not loop.last %}UNION ALL BY NAME{% endif %}
{% endfor %}
