-- The held-out figures of each fold, beside what is known of its model.
SELECT
  models."name" AS "fold",
  figures."rows" AS "rows",
  figures."bads" AS "bads",
  figures."auc" AS "auc",
  figures."gini" AS "gini",
  figures."ks" AS "ks",
  models."development_gini" AS "development_gini",
  models."features" AS "features"
  {% if single is not none %},
  single."gini" AS "single_gini",
  figures."gini" - single."gini" AS "gain"
  {% endif %}
FROM {{ figures }} AS figures
JOIN {{ models }} AS models ON models."number" = figures."fold"
{% if single is not none %}JOIN {{ single }} AS single ON single."fold" = figures."fold"{% endif %}
ORDER BY figures."fold"
