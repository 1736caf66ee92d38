-- The values of a period column, with their rows: a date as 20240131, and text without a time of day.
WITH stamps AS (
  SELECT
    {% if period.kind == "text" %}
    CASE WHEN SUBSTRING({{ period.comparable }}, 1, 1) IN ('1', '2') THEN SUBSTRING({{ period.comparable }}, 1, 10) ELSE {{ period.comparable }} END
    {% elif period.kind == "date" %}
    CAST(EXTRACT(YEAR FROM {{ period.comparable }}) AS DOUBLE) * 10000
      + EXTRACT(MONTH FROM {{ period.comparable }}) * 100 + EXTRACT(DAY FROM {{ period.comparable }})
    {% else %}
    {{ period.double }}
    {% endif %} AS stamp
  FROM {{ source }}
)
SELECT stamp, COUNT(*) AS n FROM stamps GROUP BY stamp LIMIT {{ most }}
