{# True or false from true, false, 1, 0, 1.0 or 0,0; or with `as_number`, 1 or 0. #}
{% if as_number %}CAST({% endif %}
CAST(REGEXP_REPLACE({{ cell }}, '[.,]0+$', '') AS BOOLEAN)
{% if as_number %}AS BIGINT){% endif %}
