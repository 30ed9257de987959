-- The ledger's policy cash flows, debits positive. Where the ledger does not name the product
-- group, a fund's total is shared among the groups that it does not name, as their policies' cash
-- is. One row per product group and role.
with posted as (
    select
        fund,
        product_group,
        role,
        sum(amount) as amount
    from ledger
    inner join accounts using (account)
    group by all
),

by_policy as (
    select
        product_group,
        sum(premiums) as premiums,
        sum(claims) as claims,
        sum(surrenders) as surrenders,
        sum(maturities) as maturities,
        sum(bonuses_paid) as bonuses_paid,
        sum(deposits) as deposits,
        sum(withdrawals) as withdrawals,
        sum(initial_commission + renewal_commission - commission_clawback) as commission,
        sum(stamp_duty) as stamp_duty,
        sum(annuities) as annuities,
        sum(fees + entry_fees) as fees_deducted,
        sum(reinsurance_premiums) as reinsurance_premiums,
        sum(reinsurance_commission) as reinsurance_commission,
        sum(reinsurance_recoveries) as reinsurance_recoveries
    from products
    left join policy_cash using (product)
    group by product_group
),

by_role as (
    select
        product_group,
        role,
        coalesce(amount, 0) as amount
    from by_policy
    unpivot include nulls (amount for role in (columns(* exclude (product_group))))
),

shares as (
    select
        product_groups.fund,
        by_role.product_group,
        by_role.role,
        posted.amount as named,
        by_role.amount / nullif(
            sum(by_role.amount) filter (where posted.amount is null)
                over (partition by product_groups.fund, by_role.role), 0
        ) as share
    from by_role
    inner join product_groups using (product_group)
    left join posted using (fund, product_group, role)
)

select
    shares.product_group,
    shares.role,
    coalesce(named, share * unnamed.amount, 0)::decimal(18, 2) as amount
from shares
left join posted as unnamed
    on shares.fund = unnamed.fund and shares.role = unnamed.role and unnamed.product_group is null
order by product_group, role
