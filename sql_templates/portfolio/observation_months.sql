-- The months to observe. They are read from the table, so the query keeps up as the table grows.
{% if which == "last" %}
SELECT MAX({{ period.month }}){% if ahead %} - {{ ahead }}{% endif %} AS observed FROM {{ source }}
{% else %}
WITH all_months AS (SELECT DISTINCT {{ period.month }} AS observed FROM {{ source }}),
months_to_come AS (SELECT observed, MAX(observed) OVER () - observed AS to_come FROM all_months)
SELECT observed FROM months_to_come WHERE to_come >= {{ ahead }}
{% endif %}
