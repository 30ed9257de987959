-- The statements against each other and against the retained profit accounts, to the cent.
-- One row per reconciliation.
with key_lines as (
    select
        regime,
        fund,
        sum(amount) filter (where line = 'total_assets') as assets,
        sum(amount) filter (where line = 'total_liabilities') as liabilities,
        sum(amount) filter (where line = 'total_equity') as equity,
        sum(amount) filter (where line = 'profit_after_tax') as profit
    from statement_lines
    where statement in ('balance_sheet', 'income_statement')
    group by all
),

named as (
    -- As credits.
    select
        fund,
        -sum(if(
            item in (
                'share_capital', 'opening_own_credit_reserve', 'own_credit_loss',
                'transfers', 'participating_transfers', 'dividends'
            ), items.amount, 0
        )) as capital_and_transfers,
        -sum(if(item = 'opening_shareholder_retained_profits', items.amount, 0))
            as opening_shareholders,
        -sum(if(item in ('bonuses_paid', 'bonuses_declared'), items.amount, 0)) as bonuses
    from funds
    left join statement_items as items using (fund)
    group by fund
),

retained as (
    select
        fund,
        sum(opening) as opening,
        sum(if(ends_with(account, 'policy_owners'), greatest(closing, 0), 0)) as unvested,
        sum(if(
            ends_with(account, 'policy_owners'),
            allocated + least(opening, 0) - least(closing, 0), 0
        )) as not_shareholders
    from retained_profits
    group by fund
),

line_totals as (
    select
        regime,
        statement,
        position,
        sum(if(fund = 'total', amount, 0)) as expected,
        sum(if(fund = 'total', 0, amount)) as actual
    from statement_lines
    group by all
)

-- Every regime's balance sheet, from its assets and liabilities and from its equity.
select
    'balance_sheet_balances' as family,
    concat_ws('_', regime, 'balance_sheet_balances', fund) as name,
    assets as expected,
    liabilities + equity as actual
from key_lines
union all
select
    'profit_agrees_with_equity' as family,
    concat_ws('_', regime, 'profit_agrees_with_equity', fund) as name,
    profit as expected,
    assets - liabilities - capital_and_transfers
    - if(regime = 'aasb_1038', opening_shareholders, retained.opening + bonuses) as actual
from key_lines
inner join named using (fund)
left join retained using (fund)
where regime in ('aasb_1038', 'apra_mos')
union all
select
    'apra_agrees_with_aasb' as family,
    concat('apra_agrees_with_aasb_', unnest(['profit_', 'equity_']), aasb.fund) as name,
    unnest([aasb.profit, aasb.equity]) as expected,
    unnest([apra.profit - not_shareholders, apra.equity - unvested]) as actual
from key_lines as aasb
inner join key_lines as apra on aasb.fund = apra.fund and apra.regime = 'apra_mos'
inner join retained on aasb.fund = retained.fund
where aasb.regime = 'aasb_1038'
union all
-- A statement is judged by the line that misses by most, or else by its last.
select
    'funds_sum_to_total' as family,
    concat_ws('_', regime, 'funds_sum_to_total', statement) as name,
    expected,
    actual
from line_totals
qualify row_number() over (
    partition by regime, statement order by abs(expected - actual) desc, position desc
) = 1
