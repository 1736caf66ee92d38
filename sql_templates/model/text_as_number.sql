{# Text that spells a number, or true or false. A blank is missing. #}
CASE LOWER(TRIM({{ text }}))
  WHEN 'true' THEN {{ 1.0 }}
  WHEN 'false' THEN {{ 0.0 }}
  ELSE CAST(NULLIF(TRIM({{ text }}), '') AS DOUBLE)
END
