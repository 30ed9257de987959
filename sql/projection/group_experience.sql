-- What really happened in the year to date, from the policy-level extracts and the expense
-- allocation. One row per product group.
with new_benefits as (
    select distinct
        policy_id,
        benefit_id
    from model_points
    where population = 'new_business'
),

cash as (
    select
        products.product_group,
        sum(cash.premiums) as premiums,
        sum(cash.claims + cash.surrenders + cash.maturities + cash.annuities) as benefits,
        sum(cash.bonuses_paid) as bonuses_paid,
        sum(cash.initial_commission + cash.renewal_commission) as commission,
        sum(cash.initial_commission) filter (
            where new_benefits.policy_id is not null
        ) as new_business_commission,
        sum(cash.entry_fees) filter (where new_benefits.policy_id is not null) as entry_fees,
        sum(cash.deposits - cash.withdrawals - cash.fees - cash.entry_fees) as net_deposits,
        sum(cash.interest_credited) as interest_credited
    from policy_cash as cash
    inner join products on cash.product = products.product
    left join new_benefits
        on cash.policy_id = new_benefits.policy_id and cash.benefit_id = new_benefits.benefit_id
    group by products.product_group
),

issued as (
    select
        points.product_group,
        sum(cast(
            points.policy_count * points.single_premium * products.entry_fee_rate as decimal(18, 4)
        )) as entry_fees_due
    from model_points as points
    inner join products on points.product = products.product
    cross join valuation_dates as dates
    where points.population = 'new_business' and points.commencement_date <= dates.valuation_date
    group by points.product_group
),

costs as (
    select
        product_group,
        sum(amount) as expenses,
        sum(amount) filter (where category = 'acquisition') as acquisition_expenses
    from expense_allocation
    where source = 'actual'
    group by product_group
)

select
    product_groups.product_group,
    coalesce(cash.premiums, 0) as premiums,
    coalesce(cash.benefits, 0) as benefits,
    coalesce(cash.bonuses_paid, 0) as bonuses_paid,
    coalesce(cash.commission, 0) as commission,
    coalesce(cash.new_business_commission, 0) as new_business_commission,
    coalesce(cash.entry_fees, 0) as entry_fees,
    coalesce(issued.entry_fees_due, 0) as entry_fees_due,
    coalesce(cash.net_deposits, 0) as net_deposits,
    coalesce(cash.interest_credited, 0) as interest_credited,
    coalesce(costs.expenses, 0) as expenses,
    coalesce(costs.acquisition_expenses, 0) as acquisition_expenses
from product_groups
left join cash on product_groups.product_group = cash.product_group
left join issued on product_groups.product_group = issued.product_group
left join costs on product_groups.product_group = costs.product_group
order by product_groups.product_group
