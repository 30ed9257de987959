-- Each fund's operating profit, and the statement items that share it, debits positive.
-- One row per fund and item.
select
    fund,
    'operating_profit' as item,
    sum(amount) as amount
from operating_items
group by fund
union all
select
    fund,
    item,
    sum(amount) as amount
from statement_items
where
    item in (
        'unvested_policy_benefits', 'unvested_benefits_increase', 'shareholder_retained_profits',
        'declared_bonuses', 'bonuses_declared', 'allocated_to_policy_owners',
        'allocated_to_shareholders'
    )
group by fund, item
