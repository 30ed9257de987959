-- The sources of each participating group's profit after tax, apart from the earnings on retained
-- profits, which belong to a fund. One row per participating group.
select
    fund,
    category,
    product_group,
    cost_of_bonus,
    shareholder_profit,
    paid.amount as bonuses_paid,
    shareholder_profit_on_bonuses_paid,
    experience_profit - reserves_increase as experience_profit,
    bonuses.loss,
    adjustment_profit,
    cost_of_bonus + shareholder_profit + paid.amount
    + shareholder_profit_on_bonuses_paid + vsa.experience_profit - reserves_increase
    - bonuses.loss + adjustment_profit as profit,
    bonuses.cost_of_declared_bonus,
    bonuses.interest_credited,
    actual_return,
    opening_liability
from vsa
inner join bonuses using (product_group)
inner join liability_movements using (product_group)
inner join ledger_cash_flows as paid
    on vsa.product_group = paid.product_group and paid.role = 'bonuses_paid'
order by fund, product_group
