-- For each stacked figure `v`, its sum and the sum of its product with each term:
-- a gradient, or a row of an information matrix.
SELECT
  feature,
  "part",
  SUM("v") AS s0
  {% for n in range(1, count + 1) %}, SUM("v" * "x{{ n }}") AS s{{ n }}{% endfor %}
FROM {{ stacked }}
GROUP BY feature, "part"
