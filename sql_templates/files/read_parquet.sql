{# Parquet files in place. Several are matched by their columns' names, and folders like year=2024 are columns.
   A file's statistics leave NaN out, so DuckDB must be told not to rule it out. #}
SELECT * FROM read_parquet({{ paths }}, can_have_nan = TRUE, {% if several %}union_by_name = TRUE{% else %}hive_partitioning = FALSE{% endif %})
