-- Scores every row and fetches one figure, so that its time is that of scoring.
SELECT SUM(CAST({{ score }} AS DOUBLE)) AS total FROM {{ source }}
