-- The guaranteed benefits of the products $1: how many are listed and valued, and their cost.
-- One row.
with listed as (
    select count(guaranteed_amount) as listed
    from policies
    where list_contains($1::varchar[], product)
),

valued as (
    select
        count(*) as valued,
        sum((death_guarantee + maturity_guarantee)::decimal(28, 10))::double as cost
    from policy_guarantees
    where list_contains($1::varchar[], product)
)

select
    listed.listed,
    valued.valued,
    valued.cost
from listed
cross join valued
