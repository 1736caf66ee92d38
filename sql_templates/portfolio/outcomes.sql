-- The goods and bads among the labels. No other column is read, so none can leak into a model.
SELECT {{ labels.id.comparable }} AS labelled_account, {{ labels.period.month }} AS observed, {{ bad }} AS outcome
FROM {{ source }}
WHERE NOT {{ bad.missing }}
