-- The sources of each participating group's profit after tax, apart from the earnings on retained
-- profits, which belong to a fund. One row per participating group.
select
    moved.fund,
    moved.category,
    vsa.product_group,
    bonuses.cost_of_bonus,
    bonuses.shareholder_profit,
    paid.amount as bonuses_paid,
    vsa.shareholder_profit_on_bonuses_paid,
    vsa.experience_profit - moved.reserves_increase as experience_profit,
    bonuses.loss,
    moved.adjustment_profit,
    bonuses.cost_of_bonus + bonuses.shareholder_profit + paid.amount
    + vsa.shareholder_profit_on_bonuses_paid + vsa.experience_profit - moved.reserves_increase
    - bonuses.loss + moved.adjustment_profit as profit,
    bonuses.cost_of_declared_bonus,
    bonuses.interest_credited,
    vsa.actual_return,
    vsa.opening_liability
from vsa
inner join bonuses on vsa.product_group = bonuses.product_group
inner join liability_movements as moved on vsa.product_group = moved.product_group
inner join ledger_cash_flows as paid
    on vsa.product_group = paid.product_group and paid.role = 'bonuses_paid'
order by moved.fund, vsa.product_group
