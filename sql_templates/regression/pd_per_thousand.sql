{# The probability of bad, from the score 1000 · P(good). #}
(1000 - {{ score }}) / {{ 1000.0 }}
