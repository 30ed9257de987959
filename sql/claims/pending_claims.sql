-- One row per claim that is reported but not admitted, with its expected cost.
select
    claim_costs.*, -- noqa: AM04
    claims.policy_id,
    claims.benefit_id
from claim_costs
inner join claims using (claim_id)
where claims.status = 'pending'
order by claims.claim_id
