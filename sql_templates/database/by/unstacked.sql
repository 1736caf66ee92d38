{# As `read`, after `sql/stack` has carried them under quoted names. #}
{% for name in by.carried %}{{ name | column }} AS group_{{ loop.index }}, {% endfor %}
