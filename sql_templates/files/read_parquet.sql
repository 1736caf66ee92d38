{# A file's statistics leave NaN out, so DuckDB must be told not to rule it out. #}
-- The Parquet file{% if several %}s, matched by their columns' names{% endif %}.
SELECT * FROM read_parquet({{ paths }}, can_have_nan = TRUE, {% if several %}union_by_name = TRUE{% else %}hive_partitioning = {{ partitioned }}{% endif %})
