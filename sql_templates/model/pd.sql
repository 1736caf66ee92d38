{# The probability of bad, from the score alone. Beyond the two limits it is 0 or 1 to 12 decimals or more,
   and EXP could overflow. #}
{% if riskiest is not none or safest is not none %}
CASE
  {% if riskiest is not none %}WHEN {{ score }} < {{ riskiest }} THEN {{ 1.0 }}{% endif %}
  {% if safest is not none %}WHEN {{ score }} > {{ safest }} THEN {{ 0.0 }}{% endif %}
  ELSE {{ probability }}
END
{% else %}
{{ probability }}
{% endif %}
