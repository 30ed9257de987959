-- Pairs of independently derived figures that must agree before a valuation can be closed.
-- One row per reconciliation.
with balance_sheets as (
    select
        regime || '_balance_sheet_balances_' || fund as name,
        sum(amount) filter (where line = 'total_assets') as expected,
        sum(amount) filter (where line in ('total_liabilities', 'total_equity')) as actual,
        0 as tolerance
    from statement_lines
    where statement = 'balance_sheet'
    group by regime, fund
),

recharges as (
    select
        'recharges_net_to_nil' as name,
        0 as expected,
        sum(amount) as actual,
        0 as tolerance
    from fund_balances
    where item = 'recharges'
    having count(*) > 0
),

supporting_assets as (
    select
        'vsa_agrees_with_formula_' || vsa.product_group as name,
        vsa.vsa_by_formula as expected,
        vsa.vsa as actual,
        tolerances.tolerance
    from vsa
    inner join tolerances on tolerances.name = 'vsa'
),

records as (
    select
        'every_record_is_valued' as name,
        (
            select sum(source_files.rows_read) from source_files
            where source_files.extract = 'policies'
        ) as expected,
        count(bel) as actual,
        0 as tolerance
    from policy_values
),

by_policy as (
    select
        product_group,
        sum(cast(bel as decimal(28, 8))) as bel,
        sum(cast(pv_benefits + pv_premiums as decimal(28, 8))) as size
    from policy_values
    group by product_group
),

group_totals as (
    -- The kernel values each policy; the groups' monthly totals are discounted apart from it.
    select
        'policies_sum_to_group_' || by_policy.product_group as name,
        by_policy.bel as expected,
        valued.pv_benefits
        + valued.pv_expenses
        - valued.pv_premiums
        - valued.supplied_bel as actual,
        0.03 + abs(by_policy.size) * 1e-11 as tolerance
    from by_policy
    inner join group_values as valued
        on by_policy.product_group = valued.product_group and valued.side = 'gross'
),

pairs as (
    select * from balance_sheets
    union all by name
    select * from recharges
    union all by name
    select * from supporting_assets
    union all by name
    select * from records
    union all by name
    select * from group_totals
)

select
    name,
    cast(expected as decimal(18, 2)) as expected,
    cast(actual as decimal(18, 2)) as actual,
    cast(tolerance as decimal(18, 2)) as tolerance,
    coalesce(
        abs(cast(expected as decimal(18, 2)) - cast(actual as decimal(18, 2)))
        <= cast(tolerance as decimal(18, 2)), false
    ) as passed
from pairs
order by name
