-- The source's columns, the score of a model with trees, and the probability of bad.
{# The trees read bin numbers that are computed once. Where those could not be left out of the result, they
   read the source's own columns instead. The fence keeps a row store from walking them again for pd. #}
{% if columns is none and not dialect.star_except %}
{% set total, fence = from_columns(), true %}
{% include "model/score.sql" %}
{% else %}
WITH scored AS (
  SELECT
    src.*,
    {{ from_helpers() }} AS {{ hidden }}
  FROM {{ binned }} AS src
  OFFSET 0
)
SELECT
  {% if columns is none %}
  * EXCLUDE ({{ hidden }} {% for helper in helpers %}, {{ helper }}{% endfor %}),
  {% else %}
  {% for column in columns %}{{ column }},{% endfor %}
  {% endif %}
  {{ hidden }} AS {{ score }},
  {{ pd_of(hidden) }} AS {{ pd }}
FROM scored
{% endif %}
