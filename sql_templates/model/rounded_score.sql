CAST(FLOOR({{ offset }} - {{ factor }} * {{ predictor }} + {{ 0.5 }}) AS BIGINT)
