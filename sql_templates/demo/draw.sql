{# A number between 0 and 1 from a hash, which unlike RANDOM() does not depend on the order of the rows.
   A `bell` draw is its logistic quantile, with mean 0 and variance 1. #}
{% if bell %}0.5513 * LN(1 / {% endif %}((CAST({{ bucket }} AS DOUBLE) + 0.5) / {{ buckets }}){% if bell %} - 1){% endif %}
