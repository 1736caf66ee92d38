{# The PSI that chance alone exceeds once in a hundred times, as an aggregate over a feature's psi_terms.

   With no drift, PSI / (1/n + 1/m) is χ² with one degree of freedom fewer than bins. Its quantile is Wilson and
   Hilferty's, from the normal's 2.326. On top come the terms of bins that are empty where under seven rows were due, which the floor
   makes large: seven rows miss a bin once in a thousand times, so one of ten bins once in a hundred. #}
SUM_OF(
  (1 / MAX({% if sampled %}expected_effective{% else %}all_expected{% endif %})
    + 1 / MAX({% if sampled %}actual_effective{% else %}all_actual{% endif %})) * CASE
    WHEN COUNT(*) = 1 THEN 0
    ELSE (COUNT(*) - 1) * POWER(1 - {{ 2.0 }} / (9 * (COUNT(*) - 1)) + {{ 2.3263478740408408 }} * SQRT({{ 2.0 }} / (9 * (COUNT(*) - 1))), 3)
  END,
  SUM(CASE
    WHEN actual = 0 AND floored_expected * {% if sampled %}actual_effective{% else %}all_actual{% endif %} < 7 THEN term
    WHEN expected = 0 AND floored_actual * {% if sampled %}expected_effective{% else %}all_expected{% endif %} < 7 THEN term
    ELSE 0
  END)
)
