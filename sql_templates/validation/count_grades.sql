-- How many grades there are, and how many rows have none.
SELECT COUNT(DISTINCT rating) AS grades, COUNT(*) - COUNT(rating) AS ungraded FROM {{ scored_rows }} WHERE pd IS NOT NULL
