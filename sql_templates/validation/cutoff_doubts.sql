-- What the notes need, in one row: the groups where the score runs backwards, or a target is out of reach.
WITH by_group AS (
  SELECT MAX(ks) AS most, MIN(ks) AS least_gap, MAX(approval_rate) AS most_in, MIN(bad_rate) AS least_rate
  FROM {{ cutoff_rates }}
  {% include by.group_by %}
)
SELECT
  SUM(CASE WHEN most + least_gap < {{ -1e-12 }} THEN 1 ELSE 0 END) AS backwards,
  SUM(CASE WHEN most_in >= {{ rules.approval_rate or 0.0 }} - {{ 1e-12 }} THEN 0 ELSE 1 END) AS approval_missed,
  SUM(CASE WHEN least_rate <= {{ rules.bad_rate or 0.0 }} + {{ 1e-12 }} THEN 0 ELSE 1 END) AS bad_rate_missed
FROM by_group
