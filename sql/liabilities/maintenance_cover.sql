-- Whether the maintenance assumptions cover next year's budget. One row per product group with a
-- maintenance or investment budget. An accumulation group that is not projected has no result.
with budgeted as (
    select
        product_group,
        sum(amount) as budget
    from expense_allocation
    where source = 'budget' and category in ('maintenance', 'investment')
    group by product_group
),

first_year as (
    select
        product_group,
        sum(expenses::decimal(24, 6)) as assumed,
        sum(claim_expenses::decimal(24, 6)) as claim_handling,
        sum(earned_premiums::decimal(24, 6)) as earned_premiums
    from group_cash_flows
    where basis = 'best_estimate' and month < 12
    group by product_group
),

-- Schemes are projected only to their renewal, but the budget is for a whole year of them.
projected as (
    select
        first_year.product_group,
        coalesce(drivers.premium_in_force / nullif(first_year.earned_premiums, 0), 1) as scale,
        first_year.assumed * scale as assumed,
        first_year.claim_handling * scale as claim_handling
    from first_year
    inner join expense_drivers as drivers on first_year.product_group = drivers.product_group
),

-- The projection runs off, but the budget also looks after next year's sales. They are taken to
-- continue at this year's pace, and to be in force for half the year at the book's average cost.
compared as (
    select
        budgeted.product_group,
        budgeted.budget::decimal(18, 2) as budget,
        round(coalesce(projected.assumed, 0), 2)::decimal(18, 2) as assumed,
        round(coalesce(projected.claim_handling, 0), 2)::decimal(18, 2) as claim_handling,
        coalesce(
            projected.assumed * (drivers.new_policies * 12 / dates.months_elapsed / 2)
            / nullif(drivers.policies_in_force, 0),
            0
        )::decimal(18, 2) as on_new_business,
        projected.product_group is not null or product_groups.method <> 'accumulation' as is_tested
    from budgeted
    inner join product_groups on budgeted.product_group = product_groups.product_group
    inner join expense_drivers as drivers on budgeted.product_group = drivers.product_group
    cross join valuation_dates as dates
    left join projected on budgeted.product_group = projected.product_group
)

select
    product_group,
    budget,
    assumed,
    claim_handling,
    on_new_business,
    case when is_tested then assumed + claim_handling + on_new_business - budget end as surplus
from compared
order by product_group
