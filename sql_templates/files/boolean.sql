{# true, false, 1 or 0, in any letter case. #}
CAST({{ cell }} AS BOOLEAN)
