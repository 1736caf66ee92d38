{# The one scoring query. `model/scoring.py` says what its plan holds. #}
-- Each row with its score (higher is safer) and its pd, the probability of bad.
{% set plan = planned(columns is not none or dialect.star_except) %}
WITH
{% if plan.inputs %}
inputs AS (
  SELECT src.* {% for name, input in plan.inputs %}, {{ input }} AS {{ name }}{% endfor %}
  FROM {{ source }} AS src
  OFFSET 0
),
{% endif %}
{% if plan.terms %}
{% if plan.has_trees %}bin_numbers{% else %}points{% endif %} AS (
  SELECT src.* {% for name, term in plan.terms %}, {{ term }} AS {{ name }}{% endfor %}
  FROM {% if plan.inputs %}inputs{% else %}{{ source }}{% endif %} AS src
  OFFSET 0
),
{% endif %}
scored AS (
  SELECT src.* {% for name, score in plan.scores %}, {{ score }} AS {{ name }}{% endfor %}
  FROM
    {% if plan.terms %}{% if plan.has_trees %}bin_numbers{% else %}points{% endif %}
    {% elif plan.inputs %}inputs{% else %}{{ source }}{% endif %} AS src
  {% if plan.fenced %}OFFSET 0{% endif %}
)
{% for loss in plan.losses %},
{% if loop.first %}
-- The points lost on a feature and its place on the card make one whole number. Each reason is the
-- greatest such number below that of the reason before. A rule that declines is above them all.
{% endif %}
with_reason_{{ loop.index }} AS (
  SELECT
    src.*,
    GREATEST(
      0
      {% set before = loop.previtem | default(none) %}
      {% for each in plan.shortfalls %},
      {% if before is none %}{{ each }}{% else %}CASE WHEN {{ each }} < {{ before }} THEN {{ each }} ELSE 0 END{% endif %}
      {% endfor %}
    ) AS {{ loss }}
  FROM {% if loop.first %}scored{% else %}with_reason_{{ loop.index0 }}{% endif %} AS src
  OFFSET 0
)
{% endfor %}
SELECT
  {% if not plan.hidden %}
  src.*
  {% elif columns is none %}
  * EXCLUDE ({{ plan.hidden }})
  {% else %}
  {{ columns }}
  {% endif %}
  {% for name, result in plan.results %}, {{ result }}{% if name != result %} AS {{ name }}{% endif %}{% endfor %}
FROM {% if plan.losses %}with_reason_{{ plan.losses | length }}{% else %}scored{% endif %} AS src
{% if columns is none and dialect.name == "sqlite" %}
{# Of two columns of one name SQLite takes the source's. This has it refuse them as ambiguous, as others do. #}
{% set added = plan.terms + plan.scores %}
WHERE NOT EXISTS (
  SELECT {% for name, _ in added %}{{ name }}{% if not loop.last %}, {% endif %}{% endfor %}
  FROM {{ source }} AS src
  CROSS JOIN (SELECT {% for name, _ in added %}0 AS {{ name }}{% if not loop.last %}, {% endif %}{% endfor %}) AS added
  WHERE 1 = 0
)
{% endif %}
