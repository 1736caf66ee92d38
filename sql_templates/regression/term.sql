{# One column of the design. A number is centred and scaled, so that amounts in millions fit like any other. #}
{% if role == "number" %}
(COALESCE({{ item }}, {{ mean }}) - {{ centre }}) / {{ spread }}
{% else %}
CASE WHEN {{ item }} {% if role == "missing" %}IS NULL{% else %}= {{ level }}{% endif %} THEN {{ 1.0 }} ELSE {{ 0.0 }} END
{% endif %}
