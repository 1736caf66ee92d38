{# The user's `by` columns under their inner names, at the head of the step that reads the source. #}
{% for item in by.carried.values() %}{{ item }} AS group_{{ loop.index }}, {% endfor %}
