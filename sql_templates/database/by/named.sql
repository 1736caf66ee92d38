{# The inner names under the user's names again, at the head of a result. #}
{% for column in by %}group_{{ loop.index }} AS {{ column }}, {% endfor %}
