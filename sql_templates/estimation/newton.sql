-- One pass of a fit: the log-likelihood, its gradient and the information matrix, as sums over the rows.
WITH design AS (
  SELECT
    "bad" AS bad,
    {{ weight }} AS w,
    {{ key or 1 }} AS row_key
    {% if offset is not none %}, {{ offset }} AS fixed_part{% endif %}
    {% for term in terms %}, {{ term }} AS x{{ loop.index }}{% endfor %}
  FROM {{ source }}
  OFFSET 0
),
predicted AS (
  SELECT
    design.*,
    SUM_OF(
      {{ beta[0] }}
      {% if offset is not none %}, fixed_part{% endif %}
      {% for n in range(1, beta | length) if beta[n] %}, {{ beta[n] }} * x{{ n }}{% endfor %}
    ) AS predictor
  FROM design
  OFFSET 0
),
{% if link.name == "linear" %}
weighed AS (
  SELECT
    predicted.*,
    -w * (bad - predictor) * (bad - predictor) / 2 AS likelihood,
    w * (bad - predictor) AS residual,
    SQRT(w) AS root
  FROM predicted
  OFFSET 0
),
{% else %}
bounded AS (
  SELECT
    predicted.*,
    CASE
      WHEN predictor < {{ link.least }} THEN {{ link.least }}
      WHEN predictor > {{ link.most }} THEN {{ link.most }}
      ELSE predictor
    END AS eta
  FROM predicted
  OFFSET 0
),
fitted AS (
  SELECT
    bounded.*,
    {{ link.probability_node(eta) }} AS p
    {% if not link.canonical %}, {{ link.slope_node(eta) }} AS slope{% endif %}
  FROM bounded
  OFFSET 0
),
weighed AS (
  {# `root` is the square root of what the row adds to the information. #}
  SELECT
    fitted.*,
    w * LN(CASE WHEN bad = 1 THEN p ELSE 1 - p END) AS likelihood,
    {% if link.canonical %}
    w * (bad - p) AS residual,
    SQRT(w * p * (1 - p)) AS root
    {% else %}
    w * (bad - p) * slope / (p * (1 - p)) AS residual,
    slope * SQRT(w / (p * (1 - p))) AS root
    {% endif %}
  FROM fitted
  OFFSET 0
),
{% endif %}
scaled AS (
  {# The gradient is the sum of working * z, and the matrix that of z * z. z0 belongs to the intercept. #}
  SELECT
    row_key,
    w,
    likelihood,
    {{ working }} AS working,
    {{ scale or 1 }} AS z0
    {% for term in terms %}, {% if scale %}{{ scale }} * {% endif %}x{{ loop.index }} AS z{{ loop.index }}{% endfor %}
  FROM weighed
  OFFSET 0
)
{# The sums are of w, the likelihood and those products. Where one SELECT cannot hold them all, each of the
   `parts` is a row. #}
SELECT
  MIN(row_key) AS key_number,
  {{ part }} AS part_number,
  {{ sums }}
FROM scaled
{% if parts is not none %}CROSS JOIN {{ parts }} GROUP BY "part", row_key
{% elif key is not none %}GROUP BY row_key{% endif %}
