-- The derived exits whose cause or date is assumed. One row per movement and what is assumed.
select
    movement,
    cause_from = 'assumed' as is_cause_assumed,
    sum(policy_count::decimal(28, 8))::double as policies
from derived_exits
where cause_from = 'assumed' or is_date_assumed
group by all
order by is_cause_assumed desc, movement asc
