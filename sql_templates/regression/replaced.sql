-- The source, with other values in one of its columns.
SELECT
  {% for each in columns %}
  {% if each == replaced %}{{ item }} AS {{ each }}{% else %}{{ each }}{% endif %}{% if not loop.last %},{% endif %}
  {% endfor %}
FROM {{ source }}
