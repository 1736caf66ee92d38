-- One row for each application, with the columns that the scorecard reads.
select
    a.id,
    a.applied,
    a.age,
    a.housing,
    a.instalment,
    a.income,
    b.enquiries,
    a.bad
from {{ source('raw', 'applications') }} as a
left join {{ source('raw', 'bureau') }} as b on b.id = a.id
