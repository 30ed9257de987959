-- The benefits that movements, claims and cash may belong to. One or more rows per benefit.
-- Without a new_business extract, only a status or movement tells of one that came and went.
-- An alteration can also start one, as when an annuity reverts to the second life.
select
    policy_id,
    benefit_id,
    product
from policies
union all
select
    policy_id,
    benefit_id,
    product
from exited_policies
union all
select
    policy_id,
    benefit_id,
    product
from opening_policies
union all
select
    policy_id,
    benefit_id,
    product
from new_business
union all
select
    policy_id,
    benefit_id,
    product
from movements
where
    (movement = 'new' and not exists (select 1 from new_business))
    or (movement = 'alteration' and policy_count > 0)
