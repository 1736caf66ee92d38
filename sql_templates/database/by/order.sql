{# The user's names, at the head of a result's ORDER BY. #}
{% for column in by %}{{ column }}, {% endfor %}
