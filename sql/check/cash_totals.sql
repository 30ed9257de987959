-- What the extracts say that each ledger role should hold. One row per source, product and role.
with by_product as (
    select
        product,
        min(file) as file,
        sum(premiums) as premiums,
        sum(deposits) as deposits,
        sum(initial_commission) + sum(renewal_commission) - sum(commission_clawback) as commission,
        sum(stamp_duty) as stamp_duty,
        sum(claims) as claims,
        sum(surrenders) as surrenders,
        sum(maturities) as maturities,
        sum(annuities) as annuities,
        sum(bonuses_paid) as bonuses_paid,
        sum(withdrawals) as withdrawals,
        sum(fees) + sum(entry_fees) as fee_revenue,
        sum(reinsurance_premiums) as reinsurance_premiums,
        sum(reinsurance_recoveries) as reinsurance_recoveries,
        sum(reinsurance_commission) as reinsurance_commission
    from policy_cash
    group by product
)

select -- noqa: AM07
    'policy_cash' as source,
    * -- noqa: AM04
from by_product unpivot (amount for role in (columns(* exclude (product, file))))
union all by name
select
    'claims' as source,
    product,
    min(file) as file,
    'claims' as role,
    sum(incurred_in_year) as amount
from claims
group by product
