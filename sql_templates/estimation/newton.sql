{# One pass of a fit: the log-likelihood, its gradient and, with `has_matrix`, the information, as sums.

   The rows have `bad`, `w` if they are weighted, and the columns that the terms read. z0 belongs to the
   intercept. `parts` lists the sums; where one SELECT cannot hold them all, each part is a row. #}
{% set numbers = range(1, terms | length + 1) %}
WITH design AS (
  SELECT
    "bad" AS bad,
    {% if weighted %}"w"{% else %}1{% endif %} AS w
    {% for term in terms %}, {{ term }} AS x{{ loop.index }}{% endfor %}
  FROM {{ source }}
  OFFSET 0
),
predicted AS (
  SELECT
    design.*,
    SUM_OF({{ beta[0] }} {% for n in numbers if beta[n] %}, {{ beta[n] }} * x{{ n }}{% endfor %}) AS predictor
  FROM design
  OFFSET 0
),
bounded AS (
  SELECT
    predicted.*,
    {% if link.name == "linear" %}predictor{% else %}
    CASE
      WHEN predictor < {{ link.least }} THEN {{ link.least }}
      WHEN predictor > {{ link.most }} THEN {{ link.most }}
      ELSE predictor
    END
    {% endif %} AS eta
  FROM predicted
  OFFSET 0
),
fitted AS (
  SELECT
    bounded.*,
    {% with link = link.name, eta = eta_column %}{% include "estimation/links/probability.sql" %}{% endwith %} AS p
    {% if link.name == "probit" %}, EXP(-eta * eta / 2) * {{ 0.3989422804014327 }} AS slope
    {% elif link.name == "cloglog" %}, EXP(eta - EXP(eta)) AS slope{% endif %}
  FROM bounded
  OFFSET 0
),
weighed AS (
  SELECT
    fitted.*,
    {% if link.name == "linear" %}
    -w * (bad - p) * (bad - p) / 2 AS likelihood,
    w * (bad - p) AS residual,
    {% else %}
    w * LN(CASE WHEN bad = 1 THEN p ELSE 1 - p END) AS likelihood,
    w * (bad - p) {% if link.name != "logit" %}* slope / (p * (1 - p)){% endif %} AS residual,
    {% endif %}
    {% if link.name == "linear" %}SQRT(w)
    {% elif link.name == "logit" %}SQRT(w * p * (1 - p))
    {% else %}slope * SQRT(w / (p * (1 - p))){% endif %} AS root
  FROM fitted
  OFFSET 0
),
scaled AS (
  {# With `spread`, the matrix is that of the rows' gradients: the middle of a sandwich. #}
  SELECT
    likelihood,
    {% if has_matrix %}
    {% if spread %}0{% else %}residual / root{% endif %} AS working,
    {% if spread %}residual{% else %}root{% endif %} AS z0
    {% for n in numbers %}, {% if spread %}residual{% else %}root{% endif %} * x{{ n }} AS z{{ n }}{% endfor %}
    {% else %}
    residual AS working, 1 AS z0 {% for n in numbers %}, x{{ n }} AS z{{ n }}{% endfor %}
    {% endif %}
  FROM weighed
  OFFSET 0
)
SELECT
  {% if parts | length > 1 %}"part"{% else %}0{% endif %} AS part_number
  {% for position in range(parts[0] | length) %},
  SUM(
    {% if parts | length > 1 %}CASE "part"{% endif %}
    {% for part in parts if position < part | length %}
      {% set i, j = part[position] %}
      {% if parts | length > 1 %}WHEN {{ loop.index0 }} THEN{% endif %}
      {% if j is none %}likelihood{% elif i is none %}working * z{{ j }}{% else %}z{{ i }} * z{{ j }}{% endif %}
    {% endfor %}
    {% if parts | length > 1 %}ELSE 0 END{% endif %}
  ) AS s{{ position }}
  {% endfor %}
FROM scaled
{% if parts | length > 1 %}
CROSS JOIN {{ part_numbers }}
GROUP BY "part"
{% endif %}
