-- The accounts under each label.
SELECT label, COUNT(*) AS accounts
FROM {{ source }}
GROUP BY label
ORDER BY accounts DESC, label
