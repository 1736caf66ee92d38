{# Columns as rows, in one scan: each row of the source gives one row for each feature.

   feature   the feature's number, from 1
   stacked   output name → one expression for each feature, all of one type
   carried   output name → an expression that is repeated on each of the rows

   The lists that are unnested side by side become INLINE on Spark, and a join on ClickHouse and Trino.
   Other engines join each row to the features' numbers and pick by number, which is faster on DuckDB too.
#}
{% set numbers = range(1, stacked.values() | first | length + 1) %}
{% set joins = dialect.stack in ("range", "case") %}
{% if joins %}
WITH feature_numbers AS (
  {% if dialect.stack == "range" %}
  SELECT CAST(numbers.n AS INTEGER) AS sqlscore_feature FROM RANGE(1, {{ numbers.stop }}) AS numbers(n)
  {% else %}
  {% with columns = ["sqlscore_feature"], rows = numbers | batch(1) | list %}{% include "sql/literal_rows.sql" %}{% endwith %}
  {% endif %}
)
{% endif %}
SELECT
  {% if joins %}sqlscore_feature{% else %}UNNEST([{{ numbers | list }}]){% endif %} AS feature
  {% for name, items in stacked.items() %},
  {% if joins %}PICK(sqlscore_feature, {{ items | list }}){% else %}UNNEST([{{ items | list }}]){% endif %} AS {{ name | column }}
  {% endfor %}
  {% for name, item in carried.items() %}, {{ item }} AS {{ name | column }}{% endfor %}
FROM {{ source }}
{% if joins %}CROSS JOIN feature_numbers{% endif %}
