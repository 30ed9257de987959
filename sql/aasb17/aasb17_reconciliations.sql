-- AASB 17's figures that must agree. Every amount is rounded to cents by group and step, so the
-- tolerance grows with the number of groups. One row per reconciliation.
with difference_totals as (
    select
        product_group,
        moment,
        sum(amount) as amount
    from aasb17_differences
    group by all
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
        *,
        item in (
            'premiums', 'claims', 'surrenders', 'maturities', 'annuities', 'bonuses_paid',
            'reinsurance_premiums', 'reinsurance_recoveries', 'reinsurance_commission'
        ) as is_cash
    from aasb17_items
    union all by name
    -- What an investment contract pays above its balance stays an expense.
    select
        fund,
        'claims' as item,
        'ledger' as source,
        true as is_cash,
        -amount as amount
    from ledger_cash_flows
    inner join product_groups using (product_group)
    where
        role = 'claims' and method = 'investment_contract' and product_group in (
            select products.product_group from products
            where products.is_insured_account or products.guaranteed_share is not null
        )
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

pairs as (
    select
        unnest(['aasb17_roll_forwards_agree_', 'aasb17_roll_forward_is_balance_sheet_'])
        || fund as name,
        unnest([comparable, contracts]) as expected,
        unnest([by_component, by_coverage]) as actual
    from stepped
    left join presented using (fund)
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
        last_closing as expected,
        coalesce(sum(moved.amount), 0) as actual
    from aasb17_portfolios as portfolios
    left join aasb17_movements as moved
        on portfolios.portfolio = moved.portfolio and paragraph = 100 and step = 'opening'
    where last_closing is not null
    group by all
    union all
    -- This names the product group whose take-on leaves a residual in the first year's profit.
    -- The steps of groups that gave or took products are known only for them all together.
    select
        'aasb17_opening_differences_' || if(
            product_group in (select moved.product_group from regroupings as moved),
            'regrouped_' || fund,
            product_group
        ) as name,
        sum(aasb_17 - margin_on_services) as expected,
        coalesce(sum(steps.amount), 0) as actual
    from aasb17_positions
    left join difference_totals as steps using (product_group, moment)
    where moment = 'opening'
    group by all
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
    name,
    expected::decimal(18, 2) as expected,
    actual::decimal(18, 2) as actual,
    (select 1 + 0.01 * count(*) from aasb17_groups)::decimal(18, 2) as tolerance
from pairs
order by name
