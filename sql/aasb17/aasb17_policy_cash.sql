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
    group by product, policy_id, benefit_id
)

select
    cash.product,
    cells.cohort,
    cells.contract_group,
    sum(cash.premiums) as premiums,
    sum(cash.deposits) as deposits,
    sum(cash.initial_commission) as initial_commission,
    sum(cash.initial_commission + cash.renewal_commission) as commission,
    sum(cash.claims) as claims,
    sum(cash.annuities) as annuities,
    sum(cash.surrenders) as surrenders,
    sum(cash.maturities) as maturities,
    sum(cash.bonuses_paid) as bonuses_paid,
    sum(cash.withdrawals) as withdrawals,
    sum(cash.fees + cash.entry_fees) as fees_deducted,
    sum(cash.reinsurance_premiums) as reinsurance_premiums,
    sum(cash.reinsurance_commission) as reinsurance_commission,
    sum(cash.reinsurance_recoveries) as reinsurance_recoveries
from policy_cash as cash
left join cells
    on
        cash.product = cells.product
        and cash.policy_id = cells.policy_id
        and cash.benefit_id = cells.benefit_id
group by cash.product, cells.cohort, cells.contract_group
order by cash.product, cells.cohort, cells.contract_group
