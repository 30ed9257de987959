-- Whether the maintenance assumptions cover next year's budget. One row per product group with a
-- maintenance or investment budget. An accumulation group that is not projected has no result.
with budgeted as (
    select
        product_group,
        sum(amount) as amount
    from expense_allocation
    where source = 'budget' and category in ('maintenance', 'investment')
    group by product_group
),

first_year as (
    select
        product_group,
        sum(expenses::decimal(24, 6)) as expenses,
        sum(claim_expenses::decimal(24, 6)) as claim_expenses,
        sum(earned_premiums::decimal(24, 6)) as earned_premiums
    from group_cash_flows
    where basis = 'best_estimate' and month < 12
    group by product_group
),

-- Schemes are projected only to their renewal, but the budget is for a whole year of them.
projected as (
    select
        product_group,
        coalesce(premium_in_force / nullif(earned_premiums, 0), 1) as scale,
        expenses * scale as expenses,
        claim_expenses * scale as claim_expenses
    from first_year
    inner join expense_drivers using (product_group)
)

-- The projection runs off, but the budget also looks after next year's sales. They are taken to
-- continue at this year's pace, and to be in force for half the year at the book's average cost.
select
    product_group,
    budgeted.amount::decimal(18, 2) as budget,
    round(coalesce(projected.expenses, 0), 2)::decimal(18, 2) as assumed,
    round(coalesce(projected.claim_expenses, 0), 2)::decimal(18, 2) as claim_handling,
    coalesce(
        projected.expenses * (new_policies * 12 / months_elapsed / 2)
        / nullif(policies_in_force, 0),
        0
    )::decimal(18, 2) as on_new_business,
    case
        when projected.product_group is not null or method != 'accumulation'
            then assumed + claim_handling + on_new_business - budget
    end as surplus
from budgeted
inner join product_groups using (product_group)
inner join expense_drivers using (product_group)
cross join valuation_dates
left join projected using (product_group)
order by product_group
