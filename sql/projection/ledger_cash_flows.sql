-- The ledger's policy cash flows, debits positive. Where the ledger does not name the product
-- group, a fund's total is shared among the groups that it does not name, as their policies' cash
-- is. One row per product group and role.
with posted as (
    select
        ledger.fund,
        ledger.product_group,
        accounts.role,
        sum(ledger.amount) as amount
    from ledger
    inner join accounts on ledger.account = accounts.account
    group by ledger.fund, ledger.product_group, accounts.role
),

by_policy as (
    select
        products.product_group,
        sum(cash.premiums) as premiums,
        sum(cash.claims) as claims,
        sum(cash.surrenders) as surrenders,
        sum(cash.maturities) as maturities,
        sum(cash.bonuses_paid) as bonuses_paid,
        sum(cash.deposits) as deposits,
        sum(cash.withdrawals) as withdrawals,
        sum(cash.initial_commission + cash.renewal_commission) as commission,
        sum(cash.annuities) as annuities,
        sum(cash.fees + cash.entry_fees) as fees_deducted,
        sum(cash.reinsurance_premiums) as reinsurance_premiums,
        sum(cash.reinsurance_commission) as reinsurance_commission,
        sum(cash.reinsurance_recoveries) as reinsurance_recoveries
    from products
    left join policy_cash as cash on products.product = cash.product
    group by products.product_group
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
    inner join product_groups on by_role.product_group = product_groups.product_group
    left join posted
        on
            product_groups.fund = posted.fund
            and by_role.product_group = posted.product_group
            and by_role.role = posted.role
)

select
    shares.product_group,
    shares.role,
    cast(coalesce(shares.named, shares.share * unnamed.amount, 0) as decimal(18, 2)) as amount
from shares
left join posted as unnamed
    on shares.fund = unnamed.fund and shares.role = unnamed.role and unnamed.product_group is null
order by shares.product_group, shares.role
