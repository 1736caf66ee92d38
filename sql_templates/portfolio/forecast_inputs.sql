-- What a forecast is made from: the moves between states, and each state's amount in the starting month.
WITH starting_rows AS (
  SELECT {% include by.read %} COALESCE({{ state }}, 'missing') AS state_now, {{ weight }} AS w
  FROM {{ source }}
  WHERE {{ period.month }} IN (SELECT observed FROM {{ starting_month }})
)
SELECT
  {% include by.keys %} state_now, state_later, amount AS moved,
  {% if weighted %}amount_later{% else %}amount{% endif %} AS arrived, {{ 0.0 }} AS at_start
FROM {{ moves }}
UNION ALL
SELECT {% include by.keys %} state_now, state_now AS state_later, {{ 0.0 }}, {{ 0.0 }}, SUM(CAST(w AS DOUBLE))
FROM starting_rows
GROUP BY {% include by.keys %} state_now
