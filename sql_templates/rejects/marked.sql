{# A reject is bad where a condition holds. #}
CASE WHEN {{ condition }} THEN 1 ELSE 0 END
