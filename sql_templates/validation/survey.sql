-- What the notes need, in one row: rows with no score, groups that lack goods or bads, and pds out of range.
WITH flagged AS (
  SELECT
    {% include by.keys %} is_bad,
    {% if has_pd %}CASE WHEN pd < 0 OR pd > 1 THEN 1 ELSE 0 END{% else %}0{% endif %} AS is_improbable,
    CASE WHEN {% for name in needed %}{{ name }} IS NULL{% if not loop.last %} OR {% endif %}{% endfor %} THEN 0 ELSE 1 END AS is_scored
  FROM {{ scored_rows }}
),
by_group AS (
  SELECT COUNT(*) AS n, SUM(is_scored) AS scored, SUM(is_bad * is_scored) AS bads, SUM(is_improbable) AS improbable
  FROM flagged
  {% include by.group_by %}
)
SELECT
  SUM(scored) AS n_scored,
  SUM(n - scored) AS n_unscored,
  SUM(CASE WHEN scored > 0 AND (bads = 0 OR bads = scored) THEN 1 ELSE 0 END) AS n_one_sided,
  SUM(improbable) AS n_improbable
FROM by_group
