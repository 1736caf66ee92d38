-- The accounts whose start is in doubt, by the kind of doubt, with one example of each.
WITH doubts AS (
  SELECT
    account,
    CASE
      {% if dated %}
      WHEN opened IS NULL THEN 'no_opening_date'
      WHEN opened <> last_opened THEN 'several'
      WHEN opened > first_seen THEN 'seen_before'
      WHEN opened < {{ first }} - 1 THEN 'already_open'
      {% else %}
      WHEN first_seen = {{ first }} THEN 'there_at_start'
      {% endif %}
      ELSE 'none'
    END AS doubt
  FROM {{ openings }}
)
SELECT doubt, COUNT(*) AS n, MIN(account) AS example
FROM doubts
GROUP BY doubt
