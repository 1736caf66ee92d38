-- Who changes sides when a new score replaces an old one.
{# A score with no cut-off takes the strictest that approves its target: `approval_rate`, or for the new score
   as many as the old one approves. #}
WITH cells AS (
  SELECT
    {% include by.keys %} other AS old_value, score AS new_value, is_bad,
    CAST({% if weighted %}SUM(w){% else %}COUNT(*){% endif %} AS DOUBLE) AS n
  FROM {{ scored_rows }}
  WHERE other IS NOT NULL AND score IS NOT NULL
  GROUP BY {% include by.keys %} other, score, is_bad
),
running AS (
  SELECT
    cells.*,
    {% if old_cutoff is none %}
    SUM(n) OVER (
      {% include by.partition %} ORDER BY old_value {% if not other.is_risk %}DESC{% endif %}, new_value, is_bad
      ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) - n AS old_better,
    {% endif %}
    {% if new_cutoff is none %}
    SUM(n) OVER (
      {% include by.partition %} ORDER BY new_value {% if not score.is_risk %}DESC{% endif %}, old_value, is_bad
      ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) - n AS new_better,
    {% endif %}
    SUM(n) OVER ({% include by.partition %}) AS total
  FROM cells
),
old_decided AS (
  SELECT
    running.*,
    CASE WHEN
      {% if old_cutoff is none %}
      MIN(old_better) OVER (PARTITION BY {% include by.keys %} old_value) / total < {{ approval_rate | exact }} - {{ 1e-12 }}
      {% else %}
      old_value {% if other.is_risk %}<={% else %}>={% endif %} {{ other.threshold(old_cutoff) }}
      {% endif %}
    THEN 1 ELSE 0 END AS old_in
  FROM running
),
new_decided AS (
  SELECT
    old_decided.*,
    CASE WHEN
      {% if new_cutoff is none %}
      MIN(new_better) OVER (PARTITION BY {% include by.keys %} new_value) / total <
      {% if approval_rate is none %}SUM(n * old_in) OVER ({% include by.partition %}) / total{% else %}{{ approval_rate | exact }}{% endif %}
      - {{ 1e-12 }}
      {% else %}
      new_value {% if score.is_risk %}<={% else %}>={% endif %} {{ score.threshold(new_cutoff) }}
      {% endif %}
    THEN 1 ELSE 0 END AS new_in
  FROM old_decided
),
sides AS (
  SELECT
    {% include by.keys %}
    old_in, new_in, is_bad, SUM(n) AS side_rows,
    {% if other.is_risk %}MAX{% else %}MIN{% endif %}(CASE WHEN old_in = 1 THEN old_value END) AS old_worst,
    {% if score.is_risk %}MAX{% else %}MIN{% endif %}(CASE WHEN new_in = 1 THEN new_value END) AS new_worst
  FROM new_decided
  GROUP BY {% include by.keys %} old_in, new_in, is_bad
),
swaps AS (
  SELECT 1 AS place, 'approved by both' AS swap_name, 1 AS was_in, 1 AS is_in
  UNION ALL SELECT 2, 'swap in', 0, 1
  UNION ALL SELECT 3, 'swap out', 1, 0
  UNION ALL SELECT 4, 'declined by both', 0, 0
),
{# All four sets are listed, the empty ones too. #}
tallies AS (
  SELECT
    {% include by.keys %}
    place, swap_name,
    SUM(CASE WHEN old_in = was_in AND new_in = is_in THEN side_rows ELSE 0 END) AS set_rows,
    SUM(CASE WHEN old_in = was_in AND new_in = is_in AND is_bad = 0 THEN side_rows ELSE 0 END) AS set_goods,
    SUM(CASE WHEN old_in = was_in AND new_in = is_in AND is_bad = 1 THEN side_rows ELSE 0 END) AS set_bads,
    SUM(CASE WHEN old_in = was_in AND new_in = is_in AND is_bad IS NULL THEN side_rows ELSE 0 END) AS set_unknown,
    SUM(side_rows) AS all_rows,
    {% if other.is_risk %}MAX{% else %}MIN{% endif %}(old_worst) AS old_found,
    {% if score.is_risk %}MAX{% else %}MIN{% endif %}(new_worst) AS new_found
  FROM sides
  CROSS JOIN swaps
  GROUP BY {% include by.keys %} place, swap_name
)
SELECT
  {% include by.named %}
  swap_name AS swap,
  CAST(set_rows AS {% include "validation/count_type.sql" %}) AS "rows",
  set_rows / all_rows AS "share",
  {% if outcome %}
  CAST(set_goods AS {% include "validation/count_type.sql" %}) AS goods,
  CAST(set_bads AS {% include "validation/count_type.sql" %}) AS bads,
  CAST(set_unknown AS {% include "validation/count_type.sql" %}) AS no_outcome,
  set_bads / NULLIF(set_goods + set_bads, 0) AS bad_rate,
  {% endif %}
  {% if old_cutoff is none %}old_found{% else %}{{ old_cutoff }}{% endif %} AS old_cutoff,
  {% if new_cutoff is none %}new_found{% else %}{{ new_cutoff }}{% endif %} AS cutoff
FROM tallies
ORDER BY {% include by.order %} place
