-- The accounts whose start is in doubt, by the kind of doubt, with one example of each.
WITH panel AS (
  SELECT
    {{ panel.id.comparable }} AS account,
    {{ panel.period.month }} AS month_no
    {% if opened %}, {{ opened.month }} AS opened_no{% endif %}
  FROM {{ source }}
),
doubts AS (
  SELECT
    account,
    CASE
      {% if opened %}
      WHEN MIN(opened_no) IS NULL THEN 'no_opening_date'
      WHEN MIN(opened_no) <> MAX(opened_no) THEN 'several'
      WHEN MIN(opened_no) > MIN(month_no) THEN 'seen_before'
      WHEN MIN(opened_no) < {{ panel.period.first - panel.step }} THEN 'already_open'
      {% else %}
      WHEN MIN(month_no) = {{ panel.period.first }} THEN 'there_at_start'
      {% endif %}
      ELSE 'none'
    END AS doubt
  FROM panel
  GROUP BY account
)
SELECT doubt, COUNT(*) AS n, MIN(account) AS example
FROM doubts
GROUP BY doubt
