-- An extract's cash flows beside the ledger's. One row per role, fund and product group, or per
-- role and fund where the ledger has an amount with no group. Supplied groups are left out.
-- The ledger's claims include profit share, which has no claims row, so an excess there is shown
-- but not tested. Policy cash includes it, and is tested.
with entries as (
    select
        cash_totals.role,
        product_groups.fund,
        product_groups.product_group,
        cash_totals.amount as expected,
        0 as actual,
        cash_totals.file,
        null as line
    from cash_totals
    inner join products on cash_totals.product = products.product
    inner join product_groups on products.product_group = product_groups.product_group
    where cash_totals.source = getvariable('source')
    union all
    select
        accounts.role,
        ledger.fund,
        ledger.product_group,
        0 as expected,
        if(
            accounts.role in (
                'premiums', 'deposits', 'fee_revenue',
                'reinsurance_recoveries', 'reinsurance_commission'
            ),
            -ledger.amount, ledger.amount
        ) as actual,
        ledger.file,
        ledger.line
    from ledger
    inner join accounts on ledger.account = accounts.account
),

levelled as (
    select
        entries.*,
        bool_or(entries.product_group is null)
            over (partition by entries.role, entries.fund) as is_by_fund,
        getvariable('source') = 'claims' and entries.product_group in (
            select products.product_group from products
            where products.profit_share is not null
        ) as shares_profit
    from entries
    where
        list_contains(getvariable('roles'), entries.role)
        and (entries.expected != 0 or entries.actual != 0)
        and not exists (
            select 1 from products
            where products.kind = 'supplied' and products.product_group = entries.product_group
        )
),

compared as (
    select
        concat_ws(' / ', role, fund, if(is_by_fund, null, product_group)) as item,
        sum(expected) as extracted,
        sum(actual) as posted,
        bool_or(shares_profit) and sum(actual) > sum(expected) as has_profit_share,
        first(file order by line nulls last, file) as first_file,
        min(line) as first_line
    from levelled
    group by item
)

select
    item,
    extracted as expected,
    posted as actual,
    if(has_profit_share, null, getvariable('tolerance')) as tolerance,
    if(has_profit_share, 'The ledger also holds any profit share paid.', null) as workings,
    first_file as file,
    first_line as line
from compared
