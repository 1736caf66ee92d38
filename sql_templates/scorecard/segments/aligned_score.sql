{# A segment's score on the common scale. A half rounds up on every engine. #}
CAST(FLOOR({{ shift }} + {{ slope }} * {{ score }} + {{ 0.5 }}) AS BIGINT)
