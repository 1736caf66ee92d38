{# The standard normal distribution function, which SQL lacks: Hart's 1968 rational approximation,
   good to 1e-14. `z` should be a plain column, since it is repeated, and between -37 and 37. #}
CASE WHEN {{ z }} > 0 THEN 1 ELSE 0 END
+ CASE WHEN {{ z }} > 0 THEN -1 ELSE 1 END * EXP(-{{ z }} * {{ z }} / 2)
{% for operator, terms in [
  ("times", [0.0352624965998911, 0.700383064443688, 6.37396220353165, 33.912866078383,
             112.079291497871, 221.213596169931, 220.206867912376]),
  ("over", [0.0883883476483184, 1.75566716318264, 16.064177579207, 86.7807322029461,
            296.564248779674, 637.333633378831, 793.826512519948, 440.413735824752]),
] %}
  {% if operator == "times" %}*{% else %}/{% endif %}
  {% for term in terms[1:] %}({% endfor %}{{ terms[0] }}
  {% for term in terms[1:] %} * ABS({{ z }}) + {{ term }}){% endfor %}
{% endfor %}
