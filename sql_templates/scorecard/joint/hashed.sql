-- Each row with a draw from 0 to 1,000,002, which is a hash of its bins.
{# It is whole-number arithmetic under 2⁶³, so every engine gives the same draws. #}
WITH mixing AS (
  SELECT
    src.*,
    SUM_OF(0 {% for factor in factors %}, CAST("b{{ loop.index }}" AS BIGINT) * {{ factor }}{% endfor %}) AS mixed
  FROM {{ source }} AS src
  OFFSET 0
)
SELECT mixing.*, (mixed % 2147483647) * (mixed % 1073741827) % 1000003 AS "draw"
FROM mixing
