-- Each row's period, score and bins, computed once.
SELECT
  {% include by.read %}
  {{ period }} AS period_key,
  {{ weight }} AS w,
  {% if outcome %}{{ outcome.is_bad }} AS is_bad, {{ pd }} AS predicted,{% endif %}
  {% for item in conditions %}CASE WHEN {{ item }} THEN 1 ELSE 0 END AS flag_{{ loop.index }},{% endfor %}
  {% if unit == 1 %}{{ score }}{% else %}FLOOR({{ score }} * {{ unit }} + {{ 0.5 }}){% endif %} AS slot_1
  {% for slot in slots %}, {{ slot }} AS slot_{{ loop.index + 1 }}{% endfor %}
FROM {{ scored }}
OFFSET 0
