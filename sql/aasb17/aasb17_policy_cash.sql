-- The year's policy cash flows, as AASB 17 classes them. A benefit that left before this year has
-- no cohort. One row per product, cohort and the extract's contract group.
with cells as (
    select
        product,
        policy_id,
        benefit_id,
        arg_min(cohort, population) as cohort,
        arg_min(contract_group, population) as contract_group
    from model_points
    group by all
)

select
    product,
    cohort,
    contract_group,
    sum(premiums) as premiums,
    sum(deposits) as deposits,
    -- Clawback returns an acquisition cash flow.
    sum(initial_commission - commission_clawback) as initial_commission,
    sum(initial_commission + renewal_commission - commission_clawback) as commission,
    sum(stamp_duty) as stamp_duty,
    sum(claims) as claims,
    sum(annuities) as annuities,
    sum(surrenders) as surrenders,
    sum(maturities) as maturities,
    sum(bonuses_paid) as bonuses_paid,
    sum(withdrawals) as withdrawals,
    sum(fees + entry_fees) as fees_deducted,
    sum(reinsurance_premiums) as reinsurance_premiums,
    sum(reinsurance_commission) as reinsurance_commission,
    sum(reinsurance_recoveries) as reinsurance_recoveries
from policy_cash
left join cells using (product, policy_id, benefit_id)
group by all
order by product, cohort, contract_group
