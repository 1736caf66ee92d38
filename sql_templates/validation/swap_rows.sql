-- Every row with its two scores. One with no outcome stays: a declined applicant seldom has one.
SELECT
  {% include by.read %}
  {{ old.value }} AS old_value,
  {{ new.value }} AS new_value,
  {% if outcome %}{{ outcome.is_bad }}{% else %}CAST(NULL AS INTEGER){% endif %} AS is_bad,
  {{ weight }} AS w
FROM {{ source }}
