{# A half rounds up, on every engine. #}
CAST(FLOOR({{ number }} + {{ 0.5 }}) AS BIGINT)
