-- The commonest levels that the development rows lacked, a few for each feature, with the rows of all.
WITH new_levels AS (
  SELECT feature, EXACT_TEXT("category") AS category FROM {{ stacked }} WHERE "category" IS NOT NULL
),
counted AS (
  SELECT feature, category, COUNT(*) AS n FROM new_levels GROUP BY feature, category
),
ranked AS (
  SELECT
    feature, category,
    ROW_NUMBER() OVER (PARTITION BY feature ORDER BY n DESC, category) AS place,
    COUNT(*) OVER (PARTITION BY feature) AS level_count,
    SUM(n) OVER (PARTITION BY feature) AS row_count
  FROM counted
)
SELECT feature, category, level_count, row_count FROM ranked WHERE place <= {{ most }} ORDER BY feature, place
