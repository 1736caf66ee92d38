{# The inner names, at the head of a list. #}
{% for column in by %}group_{{ loop.index }}, {% endfor %}
