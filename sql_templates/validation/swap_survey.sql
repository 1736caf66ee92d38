-- How many rows there are, and how many lack either score.
SELECT COUNT(*) AS n, SUM(CASE WHEN old_value IS NULL OR new_value IS NULL THEN 1 ELSE 0 END) AS unscored
FROM {{ swap_rows }}
WHERE w > 0
