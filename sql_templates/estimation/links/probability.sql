{# The probability of bad for the predictor `eta`. #}
{% if link == "logit" %}
1 / (1 + EXP(-{{ eta }}))
{% elif link == "probit" %}
{% with z = eta %}{% include "estimation/links/normal_cdf.sql" %}{% endwith %}
{% elif link == "cloglog" %}
1 - EXP(-EXP({{ eta }}))
{% else %}
{{ eta }}
{% endif %}
