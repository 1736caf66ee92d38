-- How the values of each text column are written: one row for each form, with a count and an example.
WITH stacked AS (
  SELECT
    UNNEST(RANGE({{ names | length }})) AS position,
    UNNEST([{{ names | map('column') | list }}]) AS written
  FROM {{ source }}
),
distinct_values AS (
  SELECT position, written, COUNT(*) AS n, TRIM(written, {{ spellings.SPACES }}) AS cell
  FROM stacked
  WHERE written IS NOT NULL
  GROUP BY position, written
),
sorted AS (
  SELECT
    position, written, n, cell,
    CASE
      WHEN cell = '' THEN 'blank'
      {% for each in null_values %}
      WHEN cell = {{ each }} THEN 'null_value'
      {% endfor %}
      WHEN STRLEN(cell) > 400 THEN 'word'
      WHEN REGEXP_FULL_MATCH(cell, '-?\d+(?:[.,]\d+)?(?:e0)?') THEN 'bare'
      WHEN REGEXP_FULL_MATCH(cell, {{ spellings.MISSING }}) THEN 'missing'
      WHEN REGEXP_FULL_MATCH(cell, {{ spellings.BOOLEAN }}) THEN 'boolean'
      WHEN REGEXP_FULL_MATCH(cell, {{ spellings.INFINITE }}) THEN 'infinite'
      WHEN NOT REGEXP_MATCHES(cell, '\d') THEN 'word'
      {% for form, pattern in spellings.DATES.items() %}
      WHEN REGEXP_FULL_MATCH(cell, {{ pattern }}) THEN {{ form }}
      {% endfor %}
      WHEN REGEXP_FULL_MATCH(cell, {{ spellings.AMOUNT }}) THEN 'amount'
      ELSE 'word'
    END AS sort
  FROM distinct_values
),
figures AS (
  SELECT
    position, written, n, cell, sort,
    CASE
      WHEN sort = 'bare' THEN LTRIM(cell, '-')
      WHEN sort = 'amount'
        THEN REGEXP_EXTRACT(REGEXP_REPLACE(cell, {{ spellings.UNIT }}, '', 'g'), {{ spellings.FIGURE }})
    END AS figure
  FROM sorted
),
forms AS (
  SELECT
    position, written, n, cell, figure,
    CASE
      WHEN figure IS NULL THEN sort
      WHEN STRLEN(figure) > 18 AND REGEXP_FULL_MATCH(figure, '\d+') AND TRY_CAST(cell AS BIGINT) IS NULL THEN 'long'
      {% for form, pattern in spellings.FIGURES.items() %}
      WHEN REGEXP_FULL_MATCH(figure, {{ pattern }}) THEN {{ form }}
      {% endfor %}
      ELSE 'word'
    END AS form,
    CASE
      WHEN sort IN ('blank', 'null_value', 'missing') OR cell = '0' THEN cell
      WHEN sort = 'amount' THEN REGEXP_EXTRACT(cell, {{ spellings.UNIT }})
      WHEN sort <> 'word' AND CONTAINS(cell, ':') THEN ':'
      ELSE ''
    END AS detail,
    sort = 'amount' AND NOT REGEXP_FULL_MATCH(cell, '[-+]?\d*[.,]?\d+(?:[eE][-+]?\d+)?') AS dressed,
    sort = 'amount' AND REGEXP_MATCHES(cell, '\d-|\(') AS signed_after,
    cell <> written AS padded,
    (cell <> NFC_NORMALIZE(cell) AND NOT CONTAINS(cell, CHR(0)))
      OR REGEXP_MATCHES(cell, '[\x00\x1b\xa0\x{200b}\x{feff}]') AS disguised
  FROM figures
)
SELECT
  position, form, detail, SUM(n), MIN(written), MIN(STRLEN(cell)),
  BOOL_OR(dressed), BOOL_OR(signed_after), MAX(CASE WHEN form = 'whole' THEN COALESCE(TRY_CAST(figure AS DOUBLE), 1000) ELSE 0 END),
  BOOL_AND(form = 'exponent' AND REGEXP_FULL_MATCH(cell, '\d+[eE]\d+')),
  BOOL_AND(STRLEN(cell) < 9 AND REGEXP_FULL_MATCH(cell, '[01](?:[.,]0+)?(?:e0)?')),
  BOOL_OR(padded), BOOL_OR(disguised), BOOL_OR(form = 'word' AND REGEXP_MATCHES(cell, {{ spellings.TOTAL }})),
  MIN(cell, {{ most + 1 }})
FROM forms
GROUP BY position, form, detail
ORDER BY position, form, detail
