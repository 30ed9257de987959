-- The guaranteed benefits of the products $1, with their published values: those of the policies
-- $2, or all if that is null. One row per benefit.
select
    policies.*, -- noqa: AM04
    valued.death_guarantee,
    valued.maturity_guarantee,
    valued.pv_fees,
    valued.standard_error,
    valued.cte
from policies
left join policy_guarantees as valued
    on policies.policy_id = valued.policy_id and policies.benefit_id = valued.benefit_id
where
    list_contains($1::varchar[], policies.product)
    and policies.guaranteed_amount is not null
    and ($2::varchar[] is null or list_contains($2::varchar[], policies.policy_id))
order by policies.policy_id, policies.benefit_id
