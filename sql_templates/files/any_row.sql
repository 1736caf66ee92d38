-- One row if the source has any, or any with a value in the column `having`.
SELECT 1 FROM {{ source }} {% if having is defined %}WHERE {{ having }} IS NOT NULL{% endif %} LIMIT 1
