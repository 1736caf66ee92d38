{# One row a group. #}
{% for column in by %}{% if loop.first %}GROUP BY{% else %},{% endif %} group_{{ loop.index }} {% endfor %}
