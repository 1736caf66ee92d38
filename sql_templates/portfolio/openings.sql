-- One row an account: the month it opened, the month it was first bad, and its first row's groups.
WITH panel AS (
  SELECT
    {% include by.read %}
    {{ panel.id.comparable }} AS account,
    {{ panel.period.month }} AS month_no,
    {{ (opened or panel.period).month }} AS opened_no,
    {{ weight }} AS w,
    {{ severity }} AS severity
  FROM {{ source }}
),
histories AS (
  SELECT
    {% include by.keys %}
    account,
    month_no,
    w,
    MIN(month_no) OVER (PARTITION BY account) AS first_seen,
    MIN(opened_no) OVER (PARTITION BY account) AS opened,
    MIN(CASE WHEN severity >= {{ bad_from | exact }} THEN month_no END) OVER (PARTITION BY account) AS first_bad
  FROM panel
)
SELECT {% include by.keys %} account, w, opened, first_bad
FROM histories
WHERE month_no = first_seen
