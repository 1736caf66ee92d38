{# An instant as the clock showed it in its own time zone. #}
TIMEZONE({{ zone }}, {{ instant }}){% if minutes %} + TO_MINUTES({{ minutes }}){% endif %}
