-- The goods and bads that each decision takes.
WITH tallies AS (
  SELECT
    {% include by.keys %}
    verdict,
    {% if has_profit %}SUM({% if weighted %}w * {% endif %}CASE WHEN is_bad = 1 THEN -loss ELSE gain END) AS profit,{% endif %}
    CAST(SUM({% if weighted %}w{% else %}1{% endif %}) AS DOUBLE) AS n,
    CAST(SUM({% if weighted %}w * {% endif %}is_bad) AS DOUBLE) AS n_bads
  FROM {{ scored_rows }}
  WHERE score IS NOT NULL
  GROUP BY {% include by.keys %} verdict
)
SELECT
  {% include by.named %}
  verdict AS decision,
  CASE verdict {% for name, shown, _ in cutoffs %} WHEN {{ name }} THEN {{ shown }}{% endfor %} END AS cutoff,
  CAST(n AS {% include "validation/count_type.sql" %}) AS "rows",
  CAST(n - n_bads AS {% include "validation/count_type.sql" %}) AS goods,
  CAST(n_bads AS {% include "validation/count_type.sql" %}) AS bads,
  n / SUM(n) OVER ({% include by.partition %}) AS "share",
  n_bads / n AS bad_rate
  {% if has_profit %}, profit{% endif %}
FROM tallies
ORDER BY {% include by.order %} CASE verdict WHEN 'approve' THEN 1 WHEN 'review' THEN 2 ELSE 3 END
