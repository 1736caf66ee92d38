-- The months to observe. They are read from the table, so the query keeps up as the table grows.
{% if which == "last" and not ahead %}
SELECT MAX({{ period.month }}) AS observed FROM {{ source }}
{% else %}
WITH all_months AS (SELECT DISTINCT {{ period.month }} AS month_no FROM {{ source }}),
months_to_come AS (SELECT month_no, MAX(month_no) OVER () - month_no AS to_come FROM all_months)
SELECT {% if which == "last" %}MAX(month_no){% else %}month_no{% endif %} AS observed
FROM months_to_come
WHERE to_come >= {{ ahead }}
{% endif %}
