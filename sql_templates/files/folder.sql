{# The value in a folder such as year=2024, from the name of a row's file. #}
NULLIF(NULLIF(URL_DECODE(REGEXP_EXTRACT(sqlscore_file, {{ pattern }}, 1)), {{ null }}), '')
