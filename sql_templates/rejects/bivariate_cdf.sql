{# P(X < h, Y < k) for standard normals whose correlation is q·rho, where q is 1 or -1. It reads
   the columns independent = Φ(h)·Φ(k), product = q·h·k and squares = h² + k².

   It is Φ(h)·Φ(k), plus the density's integral over the correlation from 0. With the correlation as the sine
   of an angle that integrand is smooth, and Gauss-Legendre `nodes` sum it. The floor is where the digits of
   the difference run out. #}
GREATEST(
  {{ 1e-13 }} * independent,
  independent + q * SUM_OF(
    {% for weight, by_product, by_squares in nodes %}
    {{ weight }} * EXP(GREATEST({{ -150.0 }}, {{ by_product }} * product - {{ by_squares }} * squares)){% if not loop.last %},{% endif %}
    {% endfor %}
  )
)
