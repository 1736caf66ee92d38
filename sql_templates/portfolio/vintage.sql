-- By opening cohort and months on book, the share of accounts that have ever been bad.
-- A cell exists once the cohort's youngest account has lived through it. The pooled curve adds up, month
-- by month, the new bads of the cohorts that have lived that long, so it never falls as young cohorts
-- drop out. It has flattened when the next three months add little of what the steepest three did.
WITH extent AS (
  SELECT MIN({{ period.month }}) AS first_month, MAX({{ period.month }}) AS last_month FROM {{ source }}
),
-- An account that opened just before the table begins has missed none of its rows.
starts AS (
  SELECT
    {% include by.keys %}
    {% if months > 1 %}CAST(FLOOR(CAST(opened AS DOUBLE) / {{ months }}) AS BIGINT){% else %}opened{% endif %} AS cohort_no,
    last_month - opened AS age_now,
    first_bad - opened AS age_at_bad,
    w
  FROM {{ openings }}
  CROSS JOIN extent
  WHERE opened >= first_month - {{ step }}
),
outcomes AS (
  SELECT
    {% include by.keys %}
    cohort_no,
    age_at_bad,
    COUNT(*) AS n,
    SUM(CAST(w AS DOUBLE)) AS amount,
    MIN(age_now) AS youngest
  FROM starts
  GROUP BY {% include by.keys %} cohort_no, age_at_bad
),
cohorts AS (
  SELECT outcomes.*, MIN(youngest) OVER (PARTITION BY {% include by.keys %} cohort_no) AS lived
  FROM outcomes
),
ages AS (
  SELECT 100 * hundreds.digit + 10 * tens.digit + units.digit AS age
  FROM {{ digits }} AS hundreds CROSS JOIN {{ digits }} AS tens CROSS JOIN {{ digits }} AS units
),
cells AS (
  SELECT
    {% include by.keys %}
    cohort_no,
    age,
    MAX(lived) AS months_lived,
    SUM(n) AS n_accounts,
    SUM(CASE WHEN age_at_bad <= age THEN n ELSE 0 END) AS n_bads,
    SUM(amount) AS all_amount,
    SUM(CASE WHEN age_at_bad <= age THEN amount ELSE 0 END) AS bad_amount,
    SUM(CASE WHEN age_at_bad = age THEN amount ELSE 0 END) AS new_bad_amount
  FROM cohorts
  CROSS JOIN ages
  WHERE age <= lived
  GROUP BY {% include by.keys %} cohort_no, age
),
pooled AS (
  SELECT
    cells.*,
    SUM(n_accounts) OVER (PARTITION BY {% include by.keys %} age) AS n_this_old,
    SUM(new_bad_amount) OVER (PARTITION BY {% include by.keys %} age)
      / NULLIF(SUM(all_amount) OVER (PARTITION BY {% include by.keys %} age), 0) AS rise
  FROM cells
),
curve AS (
  SELECT
    pooled.*,
    SUM(rise) OVER (
      PARTITION BY {% include by.keys %} cohort_no ORDER BY age ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW
    ) AS pooled_rate,
    SUM(rise) OVER (
      PARTITION BY {% include by.keys %} cohort_no ORDER BY age ROWS BETWEEN 1 FOLLOWING AND 3 FOLLOWING
    ) AS next_rise,
    MIN(n_this_old) OVER (
      PARTITION BY {% include by.keys %} cohort_no ORDER BY age ROWS BETWEEN CURRENT ROW AND 3 FOLLOWING
    ) AS n_three_months_on,
    MAX(n_this_old) OVER ({% include by.partition %}) AS n_all
  FROM pooled
),
-- The end of the curve rests on few accounts, and would look flat or steep by chance.
slopes AS (
  SELECT curve.*, CASE WHEN age + 3 <= months_lived AND 10 * n_three_months_on >= n_all THEN next_rise END AS slope
  FROM curve
),
steepest AS (
  SELECT slopes.*, MAX(slope) OVER ({% include by.partition %}) AS top_slope
  FROM slopes
),
peaks AS (
  SELECT
    steepest.*,
    MAX(CASE WHEN slope >= top_slope - {{ 1e-12 }} THEN age END) OVER ({% include by.partition %}) AS peak_age
  FROM steepest
)
SELECT
  {% include by.named %}
  {% if months == 1 %}
  {{ period.shown("cohort_no" | column) }}
  {% elif period.is_counter %}
  cohort_no * {{ months }}
  {% elif months == 3 %}
  CAST(CAST(FLOOR(CAST(cohort_no AS DOUBLE) / 4) AS BIGINT) AS TEXT) || '-Q' || CAST(CAST(cohort_no % 4 + 1 AS BIGINT) AS TEXT)
  {% else %}
  cohort_no
  {% endif %} AS cohort,
  CAST(age AS BIGINT) AS months_on_book,
  CAST(n_accounts AS BIGINT) AS accounts,
  CAST(n_bads AS BIGINT) AS bads,
  bad_amount / NULLIF(all_amount, 0) AS bad_rate,
  {% if weighted %}all_amount AS weight,{% endif %}
  pooled_rate AS pooled_bad_rate,
  MIN(CASE WHEN age > peak_age AND slope < {{ flat }} * top_slope - {{ 1e-12 }} THEN CAST(age AS BIGINT) END)
    OVER ({% include by.partition %}) AS suggested_window
FROM peaks
ORDER BY {% include by.keys %} cohort_no, age
