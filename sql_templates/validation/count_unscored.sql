-- How many rows lack a score. A column store answers from its statistics.
SELECT COUNT(*) AS unscored FROM {{ scored_rows }} WHERE score IS NULL
