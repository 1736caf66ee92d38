{# The source's columns, the score, and the probability of bad.

   Where the source's columns are not known, one of them may be called `score` too. An engine that would
   then quietly take the wrong one can hide a column, so the total is first given another name. #}
{% set hide = columns is none and dialect.star_except %}
WITH scored AS (
  SELECT
    src.*,
    {{ total }} AS {% if hide %}{{ hidden }}{% else %}{{ score }}{% endif %}
  FROM {{ source }} AS src
  {% if fence is defined %}OFFSET 0{% endif %}
)
SELECT
  {% if hide %}
  scored.* EXCLUDE ({{ hidden }}),
  {{ hidden }} AS {{ score }},
  {{ pd_of(hidden) }} AS {{ pd }}
  {% else %}
  scored.*,
  {{ pd_of(score) }} AS {{ pd }}
  {% endif %}
FROM scored
