-- The amounts that the AASB 1038 and Margin on Services APRA statements are made of, debits
-- positive. Notes restate other items, so the table is not a trial balance. One row per entry.
with valued as (
    select
        held.fund,
        product_group,
        case
            when side = 'reinsured' then 'reinsurance_asset'
            when method = 'investment_contract' then 'investment_contracts'
            else 'insurance_liabilities'
        end as item,
        component as detail,
        if(side = 'reinsured', amount, -amount) as amount
    from liability_components as held
    inner join product_groups using (product_group)
    union all by name
    select
        fund,
        case
            when item != 'deferred_tax' then item
            when amount < 0 then 'deferred_tax_asset'
            else 'deferred_tax_liability'
        end as item,
        -amount as amount
    from fund_balances
    where item in ('deferred_tax', 'own_credit_reserve', 'recharges')
    union all by name
    select
        fund,
        product_group,
        'own_credit_loss' as item,
        own_credit_tax - own_credit_gain as amount
    from liability_movements
    union all by name
    -- A bonus credited to accounts is already in their balances.
    select
        fund,
        product_group,
        unnest(['declared_bonuses', 'bonuses_declared']) as item,
        unnest([-cost_of_declared_bonus, cost_of_declared_bonus + interest_credited]) as amount
    from participating_profit
    union all by name
    -- Under AASB 1038 policy owners' retained profits are a liability; a deficit is shareholders'.
    select
        fund,
        unnest([
            account,
            if(
                unvested_policy_benefits > 0,
                'unvested_policy_benefits',
                'shareholder_retained_profits'
            )
        ]) as item,
        account as detail,
        -closing as amount
    from retained_profits
    left join unvested_benefits using (fund, account)
    union all by name
    select
        fund,
        'unvested_benefits_increase' as item,
        account as detail,
        unvested_policy_benefits - opening_unvested as amount
    from unvested_benefits
    union all by name
    select * from note_items
),

entries as (
    select * from operating_items
    union all by name
    select * exclude (part) rename (role as item) from ledger_entries
    where part = 'position'
    union all by name
    select
        *,
        'valuation' as source
    from valued
    union all by name
    select
        *,
        'adjustment' as source,
        concat(adjustment, ': ', reason) as detail
    from adjustments
    where not is_flow and not is_reversal
),

linked_funds as (
    select fund
    from product_groups
    group by fund
    having bool_and(apra_group = 'L8')
)

select
    entries.fund,
    product_group,
    coalesce(product_groups.class, entries.class) as class,
    apra_group,
    case
        when funds.kind = 'shareholders' then 'shareholders'
        when apra_group = 'L8' or linked_funds.fund is not null then 'investment_linked'
        else 'not_investment_linked'
    end as linkage,
    item,
    source,
    account,
    detail,
    file,
    line,
    amount::decimal(18, 2) as amount
from entries
left join product_groups using (product_group)
left join funds on entries.fund = funds.fund
left join linked_funds on entries.fund = linked_funds.fund
where entries.amount != 0
order by all
