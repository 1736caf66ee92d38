-- The bins whose points differ between two models{% if stacked %}, and the rows whose result changes{% endif %}.
{% if stacked %}
WITH counts AS (
  SELECT
    place,
    COUNT(*) AS n,
    {% if "grade" in pairs %}SUM(grade_changed) AS grades,{% endif %}
    {% if "decision" in pairs %}SUM(decision_changed) AS decisions,{% endif %}
    SUM(score_changed) AS scores,
    AVG(rise) AS rise
  FROM {{ stacked }}
  WHERE place > 0
  GROUP BY place
)
{% endif %}
SELECT
  changes.feature,
  changes.bin,
  {% if whole %}
  CAST(changes.old_points AS BIGINT) AS old_points,
  CAST(changes.new_points AS BIGINT) AS new_points
  {% else %}
  changes.old_points,
  changes.new_points
  {% endif %}
  {% if segmented %}, NULLIF(changes.segment, '') AS segment{% endif %}
  {% if stacked %},
  CAST(COALESCE(counts.n, 0) AS BIGINT) AS "rows",
  CAST(COALESCE(counts.scores, 0) AS BIGINT) AS score_changes,
  counts.rise AS mean_change
  {% if "grade" in pairs %}, CAST(COALESCE(counts.grades, 0) AS BIGINT) AS grade_changes{% endif %}
  {% if "decision" in pairs %}, CAST(COALESCE(counts.decisions, 0) AS BIGINT) AS decision_changes{% endif %}
  {% endif %}
FROM {{ changes }} AS changes
{% if stacked %}
LEFT JOIN counts ON counts.place = changes.place
WHERE changes.place > 0 AND (changes.place <= {{ always }} OR counts.n > 0)
{% else %}
WHERE changes.place > 0
{% endif %}
ORDER BY changes.place
