-- The outcome and the scores, without the columns that they were made from.
SELECT {% for name in columns %}{{ name | column }}{% if not loop.last %}, {% endif %}{% endfor %}
FROM {{ scored }}
