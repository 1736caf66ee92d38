-- How a column's text is spelt, with each digit as 0: an example of each pattern, commonest first.
WITH patterns AS (
  SELECT
    {% for digit in range(9) %}REPLACE({% endfor %}{{ item.comparable }}
    {% for digit in "123456789" %}, {{ digit }}, '0'){% endfor %} AS pattern,
    CAST({{ item }} AS TEXT) AS example
  FROM {{ source }}
  WHERE {{ item }} IS NOT NULL
)
SELECT MIN(example) AS example, COUNT(*) AS n FROM patterns GROUP BY pattern ORDER BY n DESC, pattern LIMIT {{ most }}
