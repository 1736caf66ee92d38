{# A cell's text, or NULL where it spells a missing value. A tagged number loses its tag. #}
{% if nulls %}
CASE WHEN TRIM({{ cell }}, {{ spellings.SPACES }}) NOT IN ({{ nulls }}) THEN
{% endif %}
{% if untag %}REGEXP_REPLACE({% endif %}
{% if trim %}TRIM({{ cell }}, {{ spellings.SPACES }}){% else %}{{ cell }}{% endif %}
{% if untag %}, '^(-?\d+\.\d+)e0$', '\1'){% endif %}
{% if nulls %}END{% endif %}
