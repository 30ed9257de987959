-- The year's change in each liability, and the deferred tax that it saves. Account balances and
-- participating liabilities bring no deferred tax, and nor do manual adjustments, whose profit
-- is after any tax that they state. One row per product group.
with opening as (
    select
        product_group,
        sum(amount) filter (where item = 'policy_liability' and side = 'gross') as gross,
        sum(amount) filter (where item = 'policy_liability' and side = 'reinsured') as reinsured,
        sum(amount) filter (where item = 'cost_of_declared_bonus') as declared_bonus,
        sum(amount) filter (where item = 'claims_reserves') as claims_reserves,
        sum(amount) filter (where item = 'account_balances') as balances
    from opening_position
    group by product_group
),

closing as (
    select
        product_group,
        sum(amount) filter (where side = 'gross') as gross,
        sum(amount) filter (where side = 'reinsured') as reinsured,
        sum(amount) filter (where side = 'gross' and component = 'claims_reserves')
            as claims_reserves,
        sum(amount) filter (where component = 'account_balances') as balances
    from liability_components
    group by product_group
),

adjusted as (
    select
        product_group,
        -sum(amount) as profit
    from adjustments
    where is_flow
    group by product_group
),

taxed as (
    select * replace (if(method = 'participating', 0, tax_rate) as tax_rate) from product_groups
)

select
    fund,
    product_group,
    method,
    category,
    coalesce(opening.gross, 0) + coalesce(opening.declared_bonus, 0) as opening_gross,
    coalesce(closing.gross, 0) as closing_gross,
    coalesce(opening.reinsured, 0) as opening_reinsured,
    coalesce(closing.reinsured, 0) as closing_reinsured,
    coalesce(closing.claims_reserves, 0) - coalesce(opening.claims_reserves, 0)
        as reserves_increase,
    coalesce(closing.balances, 0) - coalesce(opening.balances, 0) as balances_increase,
    coalesce(own_credit.gain, 0) as own_credit_gain,
    (own_credit_gain * tax_rate)::decimal(18, 2) as own_credit_tax,
    (tax_rate * (
        opening_gross - closing_gross + closing_reinsured - opening_reinsured
        + balances_increase - own_credit_gain
    ))::decimal(18, 2) as deferred_tax_expense,
    coalesce(adjusted.profit, 0) as adjustment_profit,
    coalesce(interest_credited, 0) as interest_credited
from taxed
left join opening using (product_group)
left join closing using (product_group)
left join own_credit using (product_group)
left join adjusted using (product_group)
left join bonuses using (product_group)
order by fund, product_group
