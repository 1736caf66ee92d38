{# A window over one group. #}
{% for column in by %}{% if loop.first %}PARTITION BY{% else %},{% endif %} group_{{ loop.index }} {% endfor %}
