-- AASB 17's figures that must agree. Every amount is rounded to cents by group and step, so the
-- tolerance grows with the number of groups. One row per reconciliation.
with allowance as (
    select 1 + 0.01 * count(*) as tolerance from aasb17_groups
),

stepped as (
    -- Where the steps lead, without the rounding that takes them to the measured balance.
    select
        fund,
        coalesce(sum(amount) filter (where paragraph = 100), 0) as by_coverage,
        coalesce(
            sum(amount) filter (where paragraph = 100 and model != 'premium_allocation'), 0
        ) as comparable,
        coalesce(sum(amount) filter (where paragraph = 101), 0) as by_component
    from aasb17_movements
    where step not in ('rounding', 'closing')
    group by fund
),

items as (
    select
        fund,
        item,
        source,
        amount,
        item in (
            'premiums', 'claims', 'surrenders', 'maturities', 'annuities', 'bonuses_paid',
            'reinsurance_premiums', 'reinsurance_recoveries', 'reinsurance_commission'
        ) as is_cash
    from aasb17_items
),

presented as (
    select
        fund,
        -sum(if(item like '%insurance_contract_%', amount, 0)) as contracts,
        sum(if(is_cash and source = 'ledger', amount, 0)) as ledger_cash,
        -sum(if(is_cash and source = 'valuation', amount, 0)) as measured_cash
    from items
    group by fund
),

opened as (
    select
        portfolio,
        sum(amount) as amount
    from aasb17_movements
    where paragraph = 100 and step = 'opening'
    group by portfolio
),

opening_steps as (
    select
        product_group,
        sum(amount) as amount
    from aasb17_differences
    where moment = 'opening'
    group by product_group
),

pairs as (
    select
        unnest(['aasb17_roll_forwards_agree_', 'aasb17_roll_forward_is_balance_sheet_'])
        || stepped.fund as name,
        unnest([stepped.comparable, presented.contracts]) as expected,
        unnest([stepped.by_component, stepped.by_coverage]) as actual
    from stepped
    left join presented on stepped.fund = presented.fund
    union all
    select
        'aasb17_steps_reach_each_balance_' || fund as name,
        0 as expected,
        max(if(step = 'rounding', abs(amount), 0)) as actual
    from aasb17_movements
    group by fund
    union all
    select
        'aasb17_cash_is_the_ledgers_' || fund as name,
        ledger_cash as expected,
        measured_cash as actual
    from presented
    where ledger_cash != 0 or measured_cash != 0
    union all
    select
        'aasb17_journal_balances_' || fund as name,
        sum(debit) as expected,
        sum(credit) as actual
    from aasb17_journal
    group by fund
    union all
    select
        'aasb17_opens_at_last_close_' || portfolios.portfolio as name,
        portfolios.last_closing as expected,
        coalesce(opened.amount, 0) as actual
    from aasb17_portfolios as portfolios
    left join opened on portfolios.portfolio = opened.portfolio
    where portfolios.last_closing is not null
    union all
    -- This names the product group whose take-on leaves a residual in the first year's profit.
    select
        'aasb17_opening_differences_' || held.product_group as name,
        held.aasb_17 - held.margin_on_services as expected,
        coalesce(opening_steps.amount, 0) as actual
    from aasb17_positions as held
    left join opening_steps on held.product_group = opening_steps.product_group
    where held.moment = 'opening'
    union all
    select
        'aasb17_bridge_of_' || measure || '_' || fund as name,
        sum(if(step = 'aasb_17', amount, 0)) as expected,
        sum(if(step in ('aasb_17', 'residual'), 0, amount)) as actual
    from aasb17_bridge
    where fund != 'total'
    group by fund, measure
)

select
    pairs.name,
    pairs.expected::decimal(18, 2) as expected,
    pairs.actual::decimal(18, 2) as actual,
    allowance.tolerance::decimal(18, 2) as tolerance
from pairs
cross join allowance
order by pairs.name
