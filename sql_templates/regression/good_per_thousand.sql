{# The score 1000 · P(good). A half rounds up. #}
CAST(FLOOR(1000 * (1 - {{ probability }}) + {{ 0.5 }}) AS BIGINT)
