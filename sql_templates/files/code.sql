{# A whole number as an integer, or as its value label. #}
{% if labels %}
CASE {{ cell }}
  {% for code, label in labels.items() %}WHEN {{ code }} THEN {{ label }} {% endfor %}
  ELSE CAST(CAST({{ cell }} AS BIGINT) AS TEXT)
END
{% else %}
CAST({{ cell }} AS BIGINT)
{% endif %}
