CAST(FLOOR({{ 0.5 }} - {{ factor }} * {{ log_odds }}) AS BIGINT)
