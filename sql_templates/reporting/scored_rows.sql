-- Each row as its score, pd, outcome and weight.
{# `odds` is the sample's odds of bad over the population's, where its bads are oversampled. #}
SELECT
  {{ score }} AS score,
  {% if odds %}{{ pd }} * {{ odds }} / (1 - {{ pd }} + {{ pd }} * {{ odds }}){% else %}{{ pd }}{% endif %} AS pd,
  {% if outcome %}{{ outcome.is_bad }}{% else %}CAST(NULL AS INTEGER){% endif %} AS is_bad,
  {{ weight }} AS w
FROM {{ source }}
