{# The derivative of the probability by the predictor `eta`. #}
{% if link == "logit" %}1 / (2 + EXP({{ eta }}) + EXP(-{{ eta }}))
{% elif link == "probit" %}EXP(-{{ eta }} * {{ eta }} / 2) * {{ 0.3989422804014327 }}
{% else %}EXP({{ eta }} - EXP({{ eta }})){% endif %}
