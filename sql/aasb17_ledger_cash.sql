-- The ledger's cash flows on insurance contracts, and the expenses allocated to them that are
-- fulfilment cash flows; debits positive. What the ledger names no group for is shared among the
-- groups that it does not name, as their policies' cash is. One row per product group and role.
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

by_product as (
    select
        products.product_group,
        cash.* exclude (product, cohort, contract_group, initial_commission)
    from products
    left join aasb17_policy_cash as cash on products.product = cash.product
),

by_role as (
    select
        product_group,
        role,
        coalesce(sum(amount), 0) as amount
    from by_product
    unpivot include nulls (
        amount for role in (
            premiums, deposits, commission, claims, annuities, surrenders, maturities, bonuses_paid,
            withdrawals, fees_deducted, reinsurance_premiums, reinsurance_commission,
            reinsurance_recoveries
        )
    )
    group by product_group, role
),

shares as (
    select
        product_groups.fund,
        product_groups.method,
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
),

cash as (
    select
        shares.product_group,
        shares.role,
        cast(coalesce(shares.named, shares.share * unnamed.amount, 0) as decimal(18, 2)) as amount
    from shares
    left join posted as unnamed
        on
            shares.fund = unnamed.fund
            and shares.role = unnamed.role
            and unnamed.product_group is null
    where shares.method != 'investment_contract'
    union all
    -- Participating policy owners bear every expense that is allocated to them.
    select
        allocated.product_group,
        allocated.category || '_expenses' as role,
        allocated.amount
    from expense_allocation as allocated
    inner join product_groups on allocated.product_group = product_groups.product_group
    where
        allocated.source = 'actual'
        and product_groups.method != 'investment_contract'
        and (allocated.is_attributable or product_groups.method = 'participating')
)

select
    product_group,
    role,
    cast(sum(amount) as decimal(18, 2)) as amount
from cash
group by product_group, role
having sum(amount) != 0
order by product_group, role
