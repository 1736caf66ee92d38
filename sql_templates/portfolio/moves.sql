-- How many accounts move from each state to each other, a fixed number of calendar months later.
-- An account with no row then is gone, unless no account has one.
WITH panel AS (
  SELECT
    {% include by.read %}
    {{ panel.id.comparable }} AS account,
    {{ panel.period.month }} AS month_no,
    {% if horizon > panel.step %}({{ panel.period.month }} % {{ horizon }} + {{ horizon }}) % {{ horizon }} AS phase,{% endif %}
    {% if weight is not none %}{{ weight }} AS w,{% endif %}
    COALESCE({{ state }}, 'missing') AS state_now
  FROM {{ source }}
),
paired_months AS (
  SELECT DISTINCT {{ panel.period.month }} - {{ horizon }} AS paired FROM {{ source }}
),
-- Among an account's rows that are a whole number of horizons apart, the later month can only be the next.
next_rows AS (
  SELECT
    panel.*,
    LEAD(month_no) OVER (
      PARTITION BY account{% if horizon > panel.step %}, phase{% endif %} ORDER BY month_no
    ) AS next_month,
    LEAD(state_now) OVER (
      PARTITION BY account{% if horizon > panel.step %}, phase{% endif %} ORDER BY month_no
    ) AS next_state
    {% if carry_weight %},
    LEAD(w) OVER (PARTITION BY account{% if horizon > panel.step %}, phase{% endif %} ORDER BY month_no) AS next_w
    {% endif %}
  FROM panel
),
pairs AS (
  SELECT
    next_rows.*,
    CASE WHEN next_month = month_no + {{ horizon }} THEN next_state ELSE 'gone' END AS state_later
  FROM next_rows
  JOIN paired_months ON paired = month_no
  {% if chosen_months %}JOIN {{ chosen_months }} ON observed = month_no{% endif %}
)
SELECT
  {% include by.keys %}
  state_now,
  state_later,
  COUNT(*) AS n,
  {% if weight is not none %}SUM(w){% else %}CAST(COUNT(*) AS DOUBLE){% endif %} AS amount
  {% if carry_weight %}, SUM(CASE WHEN state_later = 'gone' THEN w ELSE next_w END) AS amount_later{% endif %}
FROM pairs
GROUP BY {% include by.keys %} state_now, state_later
