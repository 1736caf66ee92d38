{# The predictor within its link's limits, where the probability is 0 or 1 to 12 decimals or more. #}
GREATEST({{ link.least * 1.0 }}, LEAST({{ link.most * 1.0 }}, {{ predictor }}))
