-- The year's cash on policies, under the names of the projected flows. An investment contract's
-- deposits and withdrawals are its premiums and annuities. One row per product, for old and for new
-- business.
with new_benefits as (
    select distinct
        policy_id,
        benefit_id
    from model_points
    where population = 'new_business'
)

select
    cash.product,
    new_benefits.policy_id is not null as is_new,
    sum(cash.premiums + cash.deposits) as premiums,
    sum(cash.claims) as claims,
    sum(cash.surrenders) as surrenders,
    sum(cash.maturities) as maturities,
    sum(cash.annuities + cash.withdrawals) as annuities,
    sum(cash.initial_commission) as initial_commissions,
    sum(cash.renewal_commission) as renewal_commissions,
    sum(cash.reinsurance_premiums) as reinsurance_premiums,
    sum(cash.reinsurance_recoveries) as reinsurance_recoveries,
    sum(cash.reinsurance_commission) as reinsurance_commissions,
    sum(cash.fees + cash.entry_fees) as fees
from policy_cash as cash
left join new_benefits
    on cash.policy_id = new_benefits.policy_id and cash.benefit_id = new_benefits.benefit_id
group by cash.product, is_new
order by cash.product, is_new
