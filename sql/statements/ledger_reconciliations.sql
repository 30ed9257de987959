-- The valuation against the ledger and the last closing, to the cent, whichever statements the
-- office wants. One row per reconciliation.
with carried as (
    -- The last year end's statement items, against the position that this year opened from.
    select
        * rename (amount as expected),
        0 as actual
    from closed_items
    union all by name
    select
        * rename (amount as actual),
        0 as expected
    from opening_items
    where exists (select 1 from closed_items)
),

regrouped as (
    -- Balances have passed between these, so they agree with last year's only in total.
    select unnest([earlier_group, product_group]) as product_group from regroupings
    where change != 'renamed'
),

company as (
    -- Retained profits with the company taken as one, straight from the ledger and the liabilities.
    -- No statement item, allocation or balance between funds comes into it.
    select amount
    from ledger_balances
    where
        role in (
            'cash', 'investments', 'receivables', 'other_assets', 'claims_payable',
            'current_tax_payable', 'other_liabilities', 'share_capital'
        )
    union all
    select if(side = 'gross', -policy_liability, policy_liability) as amount
    from policy_liabilities
    union all
    select -cost_of_declared_bonus as amount
    from bonuses
    union all
    select -amount as amount
    from fund_balances
    where item in ('deferred_tax', 'own_credit_reserve')
    union all
    select amount
    from adjustments
    where not is_flow and not is_reversal
),

between_funds as (
    select
        'recharges' as subject,
        amount
    from fund_balances
    where item = 'recharges'
    union all
    select
        'transfers' as subject,
        amount
    from ledger_balances
    where role in ('transfers', 'participating_transfers')
),

entries as (
    -- Journals balance within the valuation's accounts, so their total is what was brought forward.
    select
        0 as expected,
        -amount as actual,
        'opening_equals_last_closing' as family,
        'ledger_' || fund as subject
    from ledger_balances
    where role in (select journal_roles.role from journal_roles)
    union all by name
    select
        -amount as expected,
        0 as actual,
        'opening_equals_last_closing' as family,
        'ledger_' || fund as subject
    from opening_items
    where item not in ('unvested_policy_benefits', 'shareholder_retained_profits')
    union all by name
    select
        -expected as expected,
        -actual as actual,
        'opening_equals_last_closing' as family,
        concat_ws(
            '_',
            item,
            case
                when starts_with(item, 'adjustment') then null
                when product_group in (select * from regrouped) then 'regrouped'
                else product_group
            end,
            fund
        ) as subject
    from carried
    union all by name
    select
        greatest(amount, 0) as expected,
        greatest(-amount, 0) as actual,
        'journal_balances' as family,
        fund as subject
    from journal
    union all by name
    select
        greatest(amount, 0) as expected,
        greatest(-amount, 0) as actual,
        'funds_net_to_nil' as family,
        subject
    from between_funds
    union all by name
    select
        amount as expected,
        0 as actual,
        'funds_sum_to_total' as family,
        'retained_profits' as subject
    from company
    where exists (select 1 from retained_profits)
    union all by name
    select
        0 as expected,
        closing as actual,
        'funds_sum_to_total' as family,
        'retained_profits' as subject
    from retained_profits
)

select
    family,
    family || '_' || subject as name,
    sum(expected) as expected,
    sum(actual) as actual
from entries
group by family, subject
