-- Each row's pd from the effects of its bins, and what the row adds to the gradient and the information.
WITH effects AS (
  SELECT
    {% if weighted %}"w"{% else %}1{% endif %} AS row_weight
    {% if has_outcome %}, "bad" AS is_bad{% endif %}
    {% if has_offset %}, "log_odds" AS e0{% endif %}
    {% for n, effect in effects.items() %}, "b{{ n }}", {{ effect }} AS e{{ n }}{% endfor %}
  FROM {{ source }}
  OFFSET 0
),
predicted AS (
  SELECT
    effects.*,
    SUM_OF({{ intercept }} {% if has_offset %}, e0{% endif %} {% for n in effects %}, e{{ n }}{% endfor %}) AS predictor
  FROM effects
  OFFSET 0
),
fitted AS (
  SELECT
    row_weight, {% if has_outcome %}is_bad,{% endif %} {% for n in effects %}"b{{ n }}", {% endfor %}
    1 / (1 + EXP(-LEAST(GREATEST(predictor, {{ link.least }}), {{ link.most }}))) AS pd
  FROM predicted
  OFFSET 0
)
SELECT
  {% for n in effects %}"b{{ n }}", {% endfor %}
  {% if has_outcome %}row_weight * (is_bad - pd) AS "residual",{% endif %}
  row_weight * pd * (1 - pd) AS "information"
FROM fitted
OFFSET 0
