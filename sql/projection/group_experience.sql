-- What really happened in the year to date, from the policy-level extracts and the expense
-- allocation. One row per product group.
with new_benefits as (
    select
        policy_id,
        benefit_id,
        -- Null unless it has contributions, whose entry fees are not deferred.
        max(policy_count * single_premium) filter (where annual_premium > 0) as single_premium
    from model_points
    where population = 'new_business'
    group by all
),

entries as (
    select
        cash.*,
        product_group,
        new_benefits.policy_id is not null as is_new,
        if(
            single_premium < deposits, cash.entry_fees * single_premium / deposits, cash.entry_fees
        )::decimal(18, 6) as fee_to_join
    from policy_cash as cash
    inner join products using (product)
    left join new_benefits using (policy_id, benefit_id)
    union all by name
    select
        points.product_group,
        policy_count * points.single_premium * entry_fee_rate as entry_fee_due
    from model_points as points
    inner join products using (product)
    cross join valuation_dates
    where population = 'new_business' and commencement_date <= valuation_date
    union all by name
    select
        product_group,
        if(
            exists (select 1 from policy_cash),
            paid.initial_commission * commission_share,
            assumed_commission
        )::decimal(18, 4) as on_increases
    from increased_benefits
    inner join products using (product)
    left join policy_cash as paid using (policy_id, benefit_id, product)
    union all by name
    select
        product_group,
        category = 'acquisition' as is_acquisition,
        amount as expense
    from expense_allocation
    where source = 'actual'
)

select
    product_group,
    coalesce(sum(premiums), 0) as premiums,
    coalesce(sum(claims + surrenders + maturities + annuities), 0) as benefits,
    coalesce(sum(bonuses_paid), 0) as bonuses_paid,
    coalesce(sum(initial_commission + renewal_commission - commission_clawback), 0) as commission,
    coalesce(sum(initial_commission) filter (where is_new), 0) as new_business_commission,
    coalesce(sum(on_increases), 0) as increase_commission,
    coalesce(sum(fee_to_join) filter (where is_new), 0)::decimal(38, 2) as entry_fees,
    coalesce(sum(entry_fee_due::decimal(18, 4)), 0) as entry_fees_due,
    coalesce(sum(deposits - withdrawals - fees - entries.entry_fees), 0) as net_deposits,
    coalesce(sum(interest_credited), 0) as interest_credited,
    coalesce(sum(expense), 0) as expenses,
    coalesce(sum(expense) filter (where is_acquisition), 0) as acquisition_expenses
from product_groups
left join entries using (product_group)
group by product_group
order by product_group
