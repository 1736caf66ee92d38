{# A row's offset. No value can make the score NULL, or overflow it. #}
CASE
  WHEN IS_MISSING({{ given }}) THEN {{ neutral }}
  WHEN {{ given }} < {{ -limit }} THEN {{ -limit }}
  WHEN {{ given }} > {{ limit }} THEN {{ limit }}
  ELSE CAST({{ given }} AS DOUBLE)
END
