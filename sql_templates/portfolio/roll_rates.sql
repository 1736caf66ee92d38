-- Each account's state in a month, against its state a fixed number of calendar months later.
-- A state's advance rate is the share that moves to a worse state, or stays in the worst, among the
-- accounts whose later state is known. Bad begins at the first late state in the red zone.
{% set ranked = states.severity | length > 0 %}
WITH panel AS (
  SELECT
    {% include by.read %}
    {{ panel.id.comparable }} AS account,
    {{ panel.period.month }} AS month_no,
    {% if weight is not none %}{{ weight }} AS w,{% endif %}
    COALESCE({{ states.name }}, 'missing') AS state_now
  FROM {{ source }}
),
-- Among an account's rows that are a whole number of horizons apart, the later month can only be the next.
next_rows AS (
  SELECT
    panel.*,
    {% for item in ["month", "state"] %}
    LEAD({% if item == "month" %}month_no{% else %}state_now{% endif %}) OVER (
      PARTITION BY account{% if horizon > 1 %}, (month_no % {{ horizon }} + {{ horizon }}) % {{ horizon }}{% endif %}
      ORDER BY month_no
    ) AS {% if item == "month" %}next_month,{% else %}next_state{% endif %}
    {% endfor %}
  FROM panel
),
moves AS (
  SELECT next_rows.*, CASE WHEN next_month = month_no + {{ horizon }} THEN next_state ELSE 'gone' END AS state_later
  FROM next_rows
  CROSS JOIN {{ last_start }} AS latest
  WHERE month_no <= latest.observed
),
cells AS (
  SELECT
    {% include by.keys %}
    state_now,
    state_later,
    {% if ranked %}
    {{ states.severity_of("state_now") }} AS severity_now,
    {{ states.severity_of("state_later") }} AS severity_later,
    {% endif %}
    COUNT(*) AS n,
    {% if weight is not none %}SUM(w){% else %}CAST(COUNT(*) AS DOUBLE){% endif %} AS amount
  FROM moves
  GROUP BY {% include by.keys %} state_now, state_later
),
rates AS (
  SELECT
    cells.*,
    amount / NULLIF(SUM(amount) OVER (PARTITION BY {% include by.keys %} state_now), 0) AS row_share
    {% if ranked %},
    SUM(CASE
      WHEN severity_later > severity_now OR severity_later = {{ states.severity.values() | max | exact }} THEN amount ELSE 0
    END) OVER (PARTITION BY {% include by.keys %} state_now)
    / NULLIF(SUM(CASE
      WHEN severity_now IS NOT NULL AND severity_later IS NOT NULL THEN amount ELSE 0
    END) OVER (PARTITION BY {% include by.keys %} state_now), 0) AS advancing
    {% endif %}
  FROM cells
)
{% if ranked %},
{# A rate of balances that is exactly on an edge can come out a hair under it. #}
zones AS (
  SELECT
    rates.*,
    MIN(CASE WHEN severity_now > 0 AND advancing + {{ 1e-12 }} >= {{ red | exact }} THEN severity_now END) OVER ({% include by.partition %}) AS first_red
  FROM rates
)
{% endif %}
SELECT
  {% include by.named %}
  state_now AS from_state,
  state_later AS to_state,
  CAST(n AS BIGINT) AS accounts,
  row_share AS "share"
  {% if weight is not none %}, amount AS weight{% endif %}
  {% if ranked %},
  advancing AS advance_rate,
  CASE
    WHEN advancing + {{ 1e-12 }} >= {{ red | exact }} THEN 'red'
    WHEN advancing + {{ 1e-12 }} >= {{ yellow | exact }} THEN 'yellow'
    WHEN advancing >= 0 THEN 'green'
  END AS "zone",
  {{ states.threshold_at("first_red") }} AS suggested_bad_from
  {% endif %}
FROM {% if ranked %}zones{% else %}rates{% endif %}
ORDER BY
  {% include by.keys %}
  {{ states.position_of("state_now") }}, state_now,
  {{ states.position_of("state_later") }}, state_later
