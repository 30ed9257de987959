-- The benefits that movements, claims and cash may belong to. One or more rows per benefit.
-- Without a new_business extract, only a status or movement tells of one that came and went.
-- An alteration can also start one, as when an annuity reverts to the second life.
with listed as (
    select * from policies
    union all by name
    select * from exited_policies
    union all by name
    select * from opening_policies
    union all by name
    select * from new_business
    union all by name
    select * from movements
    where
        (movement = 'new' and not exists (select 1 from new_business))
        or (movement = 'alteration' and policy_count > 0)
)

select
    policy_id,
    benefit_id,
    product
from listed
