-- The year's policy cash. A benefit that is listed at neither date has no cohort.
-- One row per product, cohort and the extract's contract group.
with listed as (
    select
        product,
        policy_id,
        benefit_id,
        arg_min(cohort, population) as cohort,
        arg_min(contract_group, population) as contract_group
    from model_points
    where list_contains($1, product)
    group by all
)

select
    product,
    cohort,
    contract_group,
    sum(premiums) as premiums,
    sum(deposits) as deposits,
    sum(initial_commission) - sum(commission_clawback) as initial_commission,
    sum(initial_commission) + sum(renewal_commission) - sum(commission_clawback) as commission,
    sum(stamp_duty) as stamp_duty,
    sum(claims) as claims,
    sum(annuities) as annuities,
    sum(surrenders) as surrenders,
    sum(maturities) as maturities,
    sum(bonuses_paid) as bonuses_paid,
    sum(withdrawals) as withdrawals,
    sum(reinsurance_premiums) as reinsurance_premiums,
    sum(reinsurance_commission) as reinsurance_commission,
    sum(reinsurance_recoveries) as reinsurance_recoveries
from policy_cash
left join listed using (product, policy_id, benefit_id)
where list_contains($1, product)
group by all
order by product, cohort, contract_group
