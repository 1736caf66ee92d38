{# A number can enter a regression: it is not NULL, NaN or infinite, and no product with it can overflow. #}
ABS(CAST({{ item }} AS DOUBLE)) < {{ 1e100 }}
