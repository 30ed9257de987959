-- The year's cash on policies, under the names of the projected flows. An investment contract's
-- deposits and withdrawals are its premiums and annuities. One row per product, for old and for new
-- business.
with new_benefits as (
    select distinct
        policy_id,
        benefit_id
    from model_points
    where population = 'new_business'
),

products_shown as (
    select
        product,
        count(surrender_charges) > 0 as shows_charges
    from policy_cash
    group by product
)

select
    product,
    new_benefits.policy_id is not null as is_new,
    sum(premiums + deposits) as premiums,
    sum(claims) as claims,
    sum(
        case
            when guaranteed_share is not null and not is_insured_account then claims
            else coalesce(guarantee_payments, 0)
        end
    ) as guarantee_payments,
    sum(surrenders) as surrenders,
    sum(maturities) as maturities,
    sum(annuities + withdrawals) as annuities,
    sum(initial_commission) as initial_commissions,
    sum(renewal_commission) as renewal_commissions,
    sum(commission_clawback) as clawbacks,
    sum(stamp_duty) as stamp_duty,
    sum(reinsurance_premiums) as reinsurance_premiums,
    sum(reinsurance_recoveries) as reinsurance_recoveries,
    sum(reinsurance_commission) as reinsurance_commissions,
    sum(fees + entry_fees) as fees,
    sum(entry_fees) as entry_fees,
    -- Null if the extract does not show them apart for the product.
    if(any_value(shows_charges), coalesce(sum(surrender_charges), 0), null) as surrender_charges
from policy_cash
inner join products using (product)
inner join products_shown using (product)
left join new_benefits using (policy_id, benefit_id)
group by all
order by product, is_new
