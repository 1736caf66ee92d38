-- Each account's state in a month, against its state a fixed number of calendar months later.
-- A state's advance rate is the share that moves to a worse state, or stays in the worst, among the
-- accounts whose later state is known. Bad begins at the first late state in the red zone.
{% set ranked = states.severity | length > 0 %}
WITH
{% if ranked %}
severities AS (
  SELECT
    *,
    {{ states.severity_of("state_now") }} AS severity_now,
    {{ states.severity_of("state_later") }} AS severity_later
  FROM {{ moves }}
),
-- A source may stop counting at 90 days, so the worst state is the worst that any account reaches.
cells AS (
  SELECT *, MAX(CASE WHEN severity_now > COALESCE(severity_later, 0) THEN severity_now ELSE severity_later END) OVER () AS worst
  FROM severities
),
{% endif %}
rates AS (
  SELECT
    *,
    amount / NULLIF(SUM(amount) OVER (PARTITION BY {% include by.keys %} state_now), 0) AS row_share
    {% if ranked %},
    SUM(CASE
      WHEN severity_later > severity_now OR (severity_later = worst AND worst >= {{ least_worst | exact }}) THEN amount ELSE 0
    END) OVER (PARTITION BY {% include by.keys %} state_now)
    / NULLIF(SUM(CASE
      WHEN severity_now IS NOT NULL AND severity_later IS NOT NULL THEN amount ELSE 0
    END) OVER (PARTITION BY {% include by.keys %} state_now), 0) AS advancing
    {% endif %}
  FROM {% if ranked %}cells{% else %}{{ moves }}{% endif %}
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
  {% if weighted %}, amount AS weight{% endif %}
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
