{# A sum as a whole number of billionths, since its last bits depend on the order of adding, and could move a row
   across a cut. A large sum has fewer sure decimals. Spark's FLOOR gives a BIGINT, which must not overflow. #}
CASE
  WHEN ABS({{ total }}) < {{ 1e5 }} THEN FLOOR({{ total }} * {{ 1e9 }} + {{ 0.5 }})
  WHEN ABS({{ total }}) < {{ 1e12 }} THEN FLOOR({{ total }} * {{ 1e4 }} + {{ 0.5 }}) * {{ 1e5 }}
  ELSE {{ total }} * {{ 1e9 }}
END
