-- Each account's grade in a month, against its grade a fixed number of months later.
-- A bandwidth is the grades moved, over the most that those accounts could have moved: upper for moves to
-- a worse grade, and lower for moves to a better one.
WITH distances AS (
  SELECT
    *,
    {{ rank_later }} - {{ rank_now }} AS distance,
    {{ reach }} AS reach
  FROM {{ moves }}
)
SELECT
  {% include by.named %}
  state_now AS from_grade,
  state_later AS to_grade,
  CAST(n AS BIGINT) AS accounts,
  amount / NULLIF(SUM(amount) OVER (PARTITION BY {% include by.keys %} state_now), 0) AS "share",
  SUM(CASE WHEN distance > 0 THEN distance * amount END) OVER ({% include by.partition %})
    / NULLIF(SUM(CASE WHEN distance > 0 THEN reach * amount END) OVER ({% include by.partition %}), 0) AS upper_bandwidth,
  SUM(CASE WHEN distance < 0 THEN -distance * amount END) OVER ({% include by.partition %})
    / NULLIF(SUM(CASE WHEN distance < 0 THEN reach * amount END) OVER ({% include by.partition %}), 0) AS lower_bandwidth
  {% if weighted %}, amount AS weight{% endif %}
FROM distances
ORDER BY {% include by.keys %} {{ position_now }}, state_now, {{ position_later }}, state_later
