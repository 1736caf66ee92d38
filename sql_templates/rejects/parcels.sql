-- In each band of scores, a given share of the rejects is bad.
{# The shares are per million.

   Nothing is drawn at random. A band's rejects are lined up by score and then by their values, and the bads
   are spaced evenly along that line, so every engine picks the same ones. #}
WITH scored AS (
  SELECT
    {% for each in columns %}{{ each }} AS "c{{ loop.index }}",{% endfor %}
    {% for each in keys %}{{ each }} AS k{{ loop.index }},{% endfor %}
    {{ weight }} AS w,
    {{ score }} AS total
  FROM {{ source }}
  OFFSET 0
),
banded AS (
  SELECT
    scored.*,
    {% if edges %}
    CASE {% for edge in edges %}WHEN total < {{ edge }} THEN {{ loop.index }} {% endfor %}ELSE {{ shares | length }} END
    {% else %}1{% endif %} AS band
  FROM scored
),
lined_up AS (
  SELECT
    banded.*,
    CASE band {% for share in shares %}WHEN {{ loop.index }} THEN {{ share }} {% endfor %}END AS per_million,
    CAST(ROW_NUMBER() OVER (
      PARTITION BY band ORDER BY total, {% for each in keys %}k{{ loop.index }}, {% endfor %}w
    ) AS BIGINT) AS place
  FROM banded
)
SELECT
  {% for each in columns %}"c{{ loop.index }}",{% endfor %}
  CASE WHEN (place * per_million + 500000) % 1000000 < per_million THEN 1 ELSE 0 END AS "bad",
  w AS "weight"
FROM lined_up
