{# The score, with each feature's points or with the reasons for it.

   A reason is a feature on which the row lost points against that feature's best bin. A loss and the
   feature's place on the card make one whole number, so each reason is the greatest such number below
   that of the reason before. #}
{% set count = parts | length %}
{% set steps = range(1, reasons | length + 1) %}
WITH points AS (
  SELECT
    src.*
    {% for part in parts %}, {{ part.case }} AS {{ part.name }}{% endfor %}
  FROM {{ source }} AS src
  OFFSET 0
),
step_0 AS (
  SELECT points.*, SUM_OF({% for part in parts %}{{ part.name }}{% if not loop.last %}, {% endif %}{% endfor %}) AS {{ hidden }}
  FROM points
)
{% for step in steps %},
step_{{ step }} AS (
  SELECT
    step_{{ step - 1 }}.*,
    GREATEST(
      0
      {% for part in parts %},
      {% if step > 1 %}
      CASE WHEN ({{ part.best }} - {{ part.name }}) * {{ count }} + {{ count - loop.index }} < {{ losses[step - 2] }} THEN
      {% endif %}
      ({{ part.best }} - {{ part.name }}) * {{ count }} + {{ count - loop.index }}
      {% if step > 1 %}ELSE 0 END{% endif %}
      {% endfor %}
    ) AS {{ losses[step - 1] }}
  FROM step_{{ step - 1 }}
  OFFSET 0
)
{% endfor %}
SELECT
  {% set whole = columns is none and not dialect.star_except %}
  {% if whole %}
  step_{{ steps | length }}.*,
  {% elif columns is none %}
  * EXCLUDE ({{ hidden }} {% for part in parts %}, {{ part.name }}{% endfor %} {% for loss in losses %}, {{ loss }}{% endfor %}),
  {% else %}
  {% for column in columns %}{{ column }},{% endfor %}
  {% endif %}
  {{ hidden }} AS {{ score }},
  {{ pd_of(hidden) }} AS {{ pd }}
  {% for reason in reasons %},
  {% set loss = losses[loop.index0] %}
  CASE
    WHEN {{ loss }} < {{ count }} THEN NULL
    {% for part in parts %}WHEN {{ loss }} % {{ count }} = {{ count - loop.index }} THEN {{ part.feature }} {% endfor %}
  END AS {{ reason }}
  {% endfor %}
  {% if points and not whole %}{% for part in parts %}, {{ part.name }}{% endfor %}{% endif %}
FROM step_{{ steps | length }}
