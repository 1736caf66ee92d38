-- For each stacked figure `v`, its sum and the sum of its product with each term:
-- a gradient, or a row of an information matrix.
SELECT
  feature,
  "part",
  SUM("v") AS s0
  {% for x in xs %}, SUM("v" * {{ x }}) AS s{{ loop.index }}{% endfor %}
FROM {{ stacked }}
GROUP BY feature, "part"
