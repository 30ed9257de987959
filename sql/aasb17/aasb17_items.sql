-- The amounts that the AASB 17 statements and the current APRA working papers are made of, debits
-- positive. A `note` restates other items, so the table is not a trial balance. One row per entry.
with posted as (
    select
        * exclude (class, role, part),
        case
            when role = 'bonuses_paid' then 'profit'
            when role in ('share_capital', 'dividends') or ends_with(role, 'transfers')
                then 'equity'
            else 'net_assets'
        end as section,
        if(section = 'equity' and role != 'share_capital', 'distributions', role) as item
    from ledger_entries
    where part = 'position'
),

deferred_tax as (
    select
        fund,
        -amount as amount
    from fund_balances
    where item = 'deferred_tax'
    union all
    select
        fund,
        deferred_tax_asset as amount
    from aasb17_positions
    where moment = 'closing'
),

valued as (
    select
        fund,
        product_group,
        portfolio,
        case
            when step in (
                'opening', 'premiums', 'acquisition_paid', 'claims_paid',
                'investment_components', 'allocated_to_renewals'
            ) then 'note'
            else 'profit'
        end as section,
        if(side = 'gross', 'issued_', 'held_') || step as item,
        coalesce(contract_group, portfolio) as detail,
        part as coverage,
        amount
    from aasb17_movements
    where paragraph = 100 and step != 'closing'
    union all by name
    -- These cash flows change the liability, and reach profit only through its measurement.
    select
        fund,
        product_group,
        'profit' as section,
        unnest([
            if(role in ('deposits', 'withdrawals', 'fees_deducted'), 'insurance_deposits', role),
            'fee_revenue'
        ]) as item,
        'Taken to insurance contracts' as detail,
        unnest([-amount, if(role = 'fees_deducted', amount, 0)]) as amount
    from aasb17_ledger_cash
    inner join product_groups using (product_group)
    union all by name
    -- Paragraph 78: each portfolio is an asset or a liability as a whole.
    select
        fund,
        product_group,
        portfolio,
        'net_assets' as section,
        if(side = 'gross', 'insurance', 'reinsurance') || if(
            sum(liability) over (partition by portfolio, side) < 0,
            '_contract_assets',
            '_contract_liabilities'
        ) as item,
        coalesce(contract_group, portfolio || ': incurred claims') as detail,
        -liability as amount
    from aasb17_balances
    where moment = 'closing'
    union all by name
    select
        fund,
        product_group,
        unnest(['net_assets', 'note']) as section,
        unnest(['investment_contracts', 'own_credit_loss']) as item,
        unnest([-closing_gross, own_credit_tax - own_credit_gain]) as amount
    from liability_movements
    where method = 'investment_contract'
    union all by name
    select
        fund,
        if(item = 'recharges', 'net_assets', 'equity') as section,
        item,
        -amount as amount
    from fund_balances
    where item in ('own_credit_reserve', 'recharges')
    union all by name
    select
        fund,
        'net_assets' as section,
        if(sum(amount) > 0, 'deferred_tax_asset', 'deferred_tax_liability') as item,
        sum(amount) as amount
    from deferred_tax
    group by fund
    union all by name
    select
        fund,
        product_group,
        'profit' as section,
        'deferred_tax_expense' as item,
        moment || ' difference between the regimes' as detail,
        if(moment = 'opening', deferred_tax_asset, -deferred_tax_asset) as amount
    from aasb17_positions
    union all by name
    select
        fund,
        product_group,
        'equity' as section,
        'opening_retained_profits' as item,
        'Difference between the regimes' as detail,
        aasb_17 - margin_on_services - deferred_tax_asset as amount
    from aasb17_positions
    where moment = 'opening'
    union all by name
    -- Paragraph B71: policy owners' retained profits are a liability; a deficit is shareholders'.
    select
        fund,
        unnest(['net_assets', 'profit', 'equity']) as section,
        unnest([
            'unvested_policy_benefits', 'unvested_benefits_increase', 'opening_retained_profits'
        ]) as item,
        account as detail,
        unnest(if(
            ends_with(account, 'policy_owners'),
            [
                -greatest(closing, 0), greatest(closing, 0) - greatest(opening, 0),
                -least(opening, 0)
            ],
            [0, 0, -opening]
        )) as amount
    from retained_profits
),

entries as (
    select
        *,
        'profit' as section
    from operating_items
    where item not in ('insurance_liability_increase', 'reinsurance_asset_decrease')
    union all by name
    select * from posted
    union all by name
    select
        *,
        'valuation' as source
    from valued
    union all by name
    select
        *,
        'net_assets' as section,
        'adjustment' as source,
        concat(adjustment, ': ', reason) as detail
    from adjustments
    where not is_flow and not is_reversal
),

with_profit as (
    select * from entries
    union all by name
    select
        fund,
        'equity' as section,
        'retained_profit_of_period' as item,
        'valuation' as source,
        sum(amount) as amount
    from entries
    where section = 'profit'
    group by fund
)

select
    entries.fund,
    product_group,
    portfolio,
    apra_group || case
        when apra_group not in ('L4', 'L5') or portfolio is null then ''
        when is_stepped then ' stepped premium'
        else ' other'
    end as apra_group,
    coverage,
    section,
    item,
    source,
    account,
    detail,
    file,
    line,
    amount::decimal(18, 2) as amount
from with_profit as entries
left join product_groups using (product_group)
left join aasb17_portfolios using (portfolio)
where entries.amount != 0
order by all
