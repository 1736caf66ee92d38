{# A special missing value as a level of its own: its label, or its spelling. #}
CASE
  WHEN {{ spelt }} IS NULL THEN {{ otherwise }}
  {% for code, label in labels.items() %}WHEN {{ spelt }} = {{ code }} THEN {{ label }} {% endfor %}
  ELSE {{ spelt }}
END
