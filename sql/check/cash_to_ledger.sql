-- An extract's cash flows beside the ledger's. One row per role, fund and product group, or per
-- role and fund where the ledger has an amount with no group. Supplied groups are left out.
-- The ledger's claims include profit share, which has no claims row, so an excess there is shown
-- but not tested. Policy cash includes it, and is tested.
with entries as (
    select
        role,
        fund,
        product_groups.product_group,
        amount as expected,
        0 as actual,
        file,
        null as line
    from cash_totals
    inner join products using (product)
    inner join product_groups using (product_group)
    where source = getvariable('source')
    union all
    select
        role,
        fund,
        product_group,
        0 as expected,
        if(
            role in (
                'premiums', 'deposits', 'fee_revenue',
                'reinsurance_recoveries', 'reinsurance_commission'
            ),
            -amount, amount
        ) as actual,
        file,
        line
    from ledger
    inner join accounts using (account)
),

levelled as (
    select
        *,
        bool_or(product_group is null) over (partition by role, fund) as is_by_fund,
        getvariable('source') = 'claims' and product_group in (
            select products.product_group from products
            where products.profit_share is not null
        ) as shares_profit
    from entries
    anti join products as supplied
        on entries.product_group = supplied.product_group and supplied.kind = 'supplied'
    where list_contains(getvariable('roles'), role) and (expected != 0 or actual != 0)
),

compared as (
    select
        concat_ws(' / ', role, fund, if(is_by_fund, null, product_group)) as item,
        sum(expected) as expected,
        sum(actual) as actual,
        bool_or(shares_profit) and sum(actual) > sum(expected) as has_profit_share,
        first(file order by line nulls last, file) as file,
        min(line) as line
    from levelled
    group by item
)

select
    * exclude (has_profit_share), -- noqa: AM04
    if(has_profit_share, null, getvariable('tolerance')) as tolerance,
    if(has_profit_share, 'The ledger also holds any profit share paid.', null) as workings
from compared
