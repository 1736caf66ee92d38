-- Each number's cell in a fixed grid, whose cells grow with the logarithm of the number's size.
SELECT
  feature, "amount" AS amount, {% if weighted %}"w"{% else %}1{% endif %} AS w,
  CAST(CASE
    WHEN "amount" > {{ 1e308 }} THEN {{ 1e6 }}
    WHEN "amount" > 0 THEN FLOOR(LN("amount") * 128) + 100000
    WHEN "amount" < {{ -1e308 }} THEN {{ -1e6 }}
    WHEN "amount" < 0 THEN -FLOOR(LN(-"amount") * 128) - 100000
    ELSE "amount"
  END AS INTEGER) AS cell
FROM {{ stacked }}
{% if weighted %}WHERE "w" > 0{% endif %}
