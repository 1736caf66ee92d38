{# A result of one row a group, in order. #}
{% for column in by %}{% if loop.first %}ORDER BY{% else %},{% endif %} {{ column }} {% endfor %}
