{# The functions of a derived feature on which engines differ, of `x` and for some of `y`. #}
{% if function == "quotient" %}
CASE WHEN {{ x }} / NULLIF({{ y }}, 0) < 0 THEN CEIL({{ x }} / {{ y }}) ELSE FLOOR({{ x }} / NULLIF({{ y }}, 0)) END
{% elif function == "remainder" %}
CASE WHEN {{ x }} < 0 THEN -1 ELSE 1 END * (ABS({{ x }}) - ABS({{ y }}) * FLOOR(ABS({{ x }} / NULLIF({{ y }}, 0))))
{% elif function == "round" %}
{# A half goes away from zero. `y` is 10 to the power of the decimals. #}
CASE WHEN {{ x }} < 0 THEN CEIL({{ x }} * {{ y }} - {{ 0.5 }}) ELSE FLOOR({{ x }} * {{ y }} + {{ 0.5 }}) END / {{ y }}
{% elif function == "power" %}
CASE WHEN {{ x }} > 0 OR ({{ x }} = 0 AND {{ y }} >= 0) OR ({{ x }} < 0 AND {{ y }} = FLOOR({{ y }})) THEN POWER({{ x }}, {{ y }}) END
{% elif function == "sqrt" %}
SQRT(CASE WHEN {{ x }} >= 0 THEN {{ x }} END)
{% elif function == "ln" %}
LN(CASE WHEN {{ x }} > 0 THEN {{ x }} END)
{% elif function == "log10" %}
LOG10(CASE WHEN {{ x }} > 0 THEN {{ x }} END)
{% elif function == "exp" %}
EXP(CASE WHEN {{ x }} < -700 THEN {{ -700.0 }} WHEN {{ x }} <= 700 THEN {{ x }} END)
{% elif function == "sign" %}
CAST(SIGN({{ x }}) AS DOUBLE)
{% elif function == "years" %}
EXTRACT(YEAR FROM {{ x }})
{% elif function == "months" %}
12 * EXTRACT(YEAR FROM {{ x }}) + EXTRACT(MONTH FROM {{ x }})
{% elif function == "days" %}
{# Days since the year 0. Years are counted from March, so that a leap day comes last. #}
365 * ((12 * EXTRACT(YEAR FROM {{ x }}) + EXTRACT(MONTH FROM {{ x }}) - 3) // 12)
+ (12 * EXTRACT(YEAR FROM {{ x }}) + EXTRACT(MONTH FROM {{ x }}) - 3) // 48
- (12 * EXTRACT(YEAR FROM {{ x }}) + EXTRACT(MONTH FROM {{ x }}) - 3) // 1200
+ (12 * EXTRACT(YEAR FROM {{ x }}) + EXTRACT(MONTH FROM {{ x }}) - 3) // 4800
+ (153 * ((EXTRACT(MONTH FROM {{ x }}) + 9) % 12) + 2) // 5 + EXTRACT(DAY FROM {{ x }})
{% endif %}
