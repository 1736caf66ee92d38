-- The rows of each period at each score, and in each bin of each feature, from one scan.
{# Feature 1 is the score, and its slots are the scores themselves, so that Gini and KS are exact. For the other
   features a slot is a bin's number, and for an offset, which comes last, its points. #}
SELECT
  {% include by.unstacked %} "period_key" AS period_key, feature, "slot" AS slot,
  {% if outcome %}
  CAST(SUM(CASE WHEN "is_bad" = 0 AND "slot" IS NOT NULL THEN "w" ELSE 0 END) AS DOUBLE) AS goods,
  CAST(SUM(CASE WHEN "is_bad" = 1 AND "slot" IS NOT NULL THEN "w" ELSE 0 END) AS DOUBLE) AS bads,
  SUM(CASE WHEN "is_bad" IS NULL THEN 0 ELSE "w" * "predicted" END) AS predicted_bads,
  {% if sampled %}
  SUM(CASE WHEN "is_bad" = 0 AND "slot" IS NOT NULL THEN "w" * "w" ELSE 0 END) AS good_squares,
  SUM(CASE WHEN "is_bad" = 1 AND "slot" IS NOT NULL THEN "w" * "w" ELSE 0 END) AS bad_squares,
  {% endif %}
  {% endif %}
  {% for n in range(1, flags + 1) %}CAST(SUM("w" * {{ ("flag_" ~ n) | column }}) AS DOUBLE) AS flagged_{{ n }},{% endfor %}
  {% if sampled %}SUM("w" * "w") AS squares,{% endif %}
  CAST(SUM("w") AS DOUBLE) AS n
FROM {{ stacked }}
WHERE "w" > 0
GROUP BY {% for name in by.carried %}{{ name | column }}, {% endfor %} "period_key", feature, "slot"
