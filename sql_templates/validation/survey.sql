-- What the notes need, in one row: rows with no score, groups that lack goods or bads, and the range of the pd.
WITH flagged AS (
  SELECT
    {% include by.keys %}
    is_bad,
    {% if has_pd %}pd,{% endif %}
    CASE WHEN {% for name in needed %}{{ name }} IS NULL{% if not loop.last %} OR {% endif %}{% endfor %} THEN 1 ELSE 0 END AS unscored
  FROM {{ scored_rows }}
),
by_group AS (
  SELECT
    COUNT(*) AS n,
    SUM(unscored) AS unscored,
    SUM(is_bad * (1 - unscored)) AS bads
    {% if has_pd %},
    SUM(CASE WHEN pd < 0 OR pd > 1 THEN 1 ELSE 0 END) AS improbable
    {% endif %}
  FROM flagged
  {% include by.group_by %}
)
SELECT
  SUM(n - unscored) AS n_scored,
  SUM(unscored) AS unscored,
  SUM(CASE WHEN n > unscored AND (bads = 0 OR bads = n - unscored) THEN 1 ELSE 0 END) AS one_sided,
  {% if has_pd %}SUM(improbable){% else %}0{% endif %} AS improbable
FROM by_group
