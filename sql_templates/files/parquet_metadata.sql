-- What pandas and Arrow have written into a Parquet file about its columns.
SELECT key, value FROM parquet_kv_metadata({{ paths }})
