-- The new applications. The cut-off and the rule are part of the model, so none is typed here.
{{ config(enabled=var('fitted', true)) }}

select id, score, decision, reason_1, reason_2
from {{ ref('scorecard_scores') }}
where bad is null
