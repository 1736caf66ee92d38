{# The density over the distribution function at `z`, also far into the lower tail, where both vanish.
   There the normal's is a continued fraction. #}
{% if link == "logit" %}
1 / (1 + EXP(GREATEST({{ z }}, {{ -40.0 }})))
{% else %}
CASE
  WHEN {{ z }} < -7
  THEN -{{ z }} {% for n in range(1, 9) %}+ {{ n }} / (-{{ z }} {% endfor %}+ 1{% for n in range(1, 9) %}){% endfor %}
  ELSE EXP(-{{ z }} * {{ z }} / 2) * {{ 0.3989422804014327 }} / ({% include "estimation/links/normal_cdf.sql" %})
END
{% endif %}
