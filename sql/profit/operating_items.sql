-- Everything that makes up the Life Act's operating profit after tax, debits positive: the ledger's
-- flows, expenses as allocated, the valuation's own movements and manual adjustments. Bonuses paid
-- are left out, as they distribute profit. One row per entry, with where it came from.
with posted as (
    select
        * exclude (role, part),
        case
            when role not in ('deposits', 'withdrawals', 'fees_deducted') then role
            -- Discretionary accounts are insurance contracts, but their deposits are not revenue.
            when exists (
                select 1 from product_groups as held
                where
                    held.method = 'investment_contract'
                    and held.fund = ledger.fund
                    and held.product_group = coalesce(ledger.product_group, held.product_group)
            ) then 'investment_deposits'
            else 'insurance_deposits'
        end as item
    from ledger_entries as ledger
    where part = 'operating'
),

shares as (
    select
        fund,
        product_group,
        category,
        cost_centre,
        sum(amount) as amount
    from expense_allocation
    where source = 'actual'
    group by all
),

allocated as (
    -- A share names its line only if just one row of the extract can have given rise to it.
    select
        shares.fund,
        shares.product_group,
        shares.category || '_expenses' as item,
        'allocation' as source,
        shares.cost_centre as detail,
        string_agg(distinct expenses.file, ', ' order by expenses.file) as file,
        if(count(*) = 1, min(expenses.line), null) as line,
        shares.amount
    from shares
    left join expenses
        on
            shares.cost_centre = expenses.cost_centre
            and coalesce(shares.fund = expenses.fund, true)
            and coalesce(shares.category = expenses.category, true)
            and (expenses.product_group is null or shares.product_group = expenses.product_group)
    group by shares.fund, shares.product_group, shares.category, shares.cost_centre, shares.amount
),

both_sides as (
    select
        fund,
        amount
    from posted
    where item = 'expenses'
    union all
    select
        fund,
        -amount as amount
    from expenses
),

gaps as (
    select
        fund,
        sum(amount) as gap,
        sum(sum(amount)) over () as difference
    from both_sides
    group by fund
),

unallocated as (
    -- Profit bears the ledger's total even if the expenses extract misses it. The difference is
    -- shown apart, in the fund that misses by just that amount, or else in the one that pays most
    -- beyond the rows that name it.
    select
        fund,
        'expenses' as item,
        'allocation' as source,
        'In the ledger but not in the expenses extract' as detail,
        difference as amount
    from gaps
    where fund is not null and exists (select 1 from allocated)
    order by gap = difference desc, gap desc, fund asc
    limit 1
),

valued as (
    select
        fund,
        product_group,
        if(
            method = 'investment_contract',
            'investment_contract_increase',
            'insurance_liability_increase'
        ) as increase,
        unnest([
            increase, increase, increase, increase, 'reinsurance_asset_decrease',
            'reinsurance_asset_decrease', 'deferred_tax_expense'
        ]) as item,
        'valuation' as source,
        unnest([
            'closing', 'opening', 'own credit risk', 'less bonuses credited to accounts', 'closing',
            'opening', 'on the movement'
        ]) as detail,
        unnest([
            closing_gross, -opening_gross, own_credit_gain, -interest_credited, -closing_reinsured,
            opening_reinsured, deferred_tax_expense
        ]) as amount
    from liability_movements
),

adjusted as (
    select
        *,
        'adjustment' as source,
        concat(if(is_reversal, 'Reversal of ', ''), adjustment, ': ', reason) as detail
    from adjustments
    where is_flow
),

entries as (
    select * from posted
    where item != 'expenses' or not exists (select 1 from allocated)
    union all by name
    select * from allocated
    union all by name
    select * from unallocated
    union all by name
    select * from valued
    union all by name
    select * from adjusted
)

select
    entries.fund,
    product_group,
    coalesce(product_groups.class, entries.class) as class,
    item,
    source,
    account,
    detail,
    file,
    line,
    amount::decimal(18, 2) as amount
from entries
left join product_groups using (product_group)
where entries.amount != 0
order by all
