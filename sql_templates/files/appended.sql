-- The parts one after another.
{% for part in parts %}
SELECT * FROM {{ part }}
{% if not loop.last %}UNION ALL BY NAME{% endif %}
{% endfor %}
