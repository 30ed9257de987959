-- Allocated expenses, and what they come to for each policy, each dollar of premium and each dollar
-- insured. The three are alternatives, not parts. Maintenance includes investment management, and
-- its rates are yearly. One row per source and product group.
with costs as (
    select
        source,
        product_group,
        sum(if(category = 'acquisition', amount, 0)) as acquisition,
        sum(if(category in ('maintenance', 'investment'), amount, 0)) as maintenance,
        sum(if(category = 'one_off', amount, 0)) as one_off
    from expense_allocation
    where product_group is not null
    group by all
),

opening as (
    select
        product_group,
        sum(policy_count::decimal(24, 6)) as policies,
        sum((policy_count * sum_insured)::decimal(24, 6)) as insured,
        sum(unless_paid_up(status, policy_count * annual_premium)::decimal(24, 6)) as premium
    from opening_policies
    inner join products using (product)
    cross join valuation_dates
    where commencement_date <= opening_date and coalesce(expiry_date > opening_date, true)
    group by product_group
),

-- Actual costs are over the mean of the opening and closing books, where the opening one is known.
-- The budget is over the closing book, and has no sales to set its acquisition costs against.
periods as (
    select
        'actual' as source,
        months_elapsed / 12 as years,
        if(exists (select 1 from opening_policies), 0.5, 0) as opening_weight
    from valuation_dates
    union all
    select
        'budget' as source,
        1 as years,
        0 as opening_weight
),

volumes as (
    select
        source,
        product_group,
        if(source = 'actual', new_policies::double, null) as new_policies,
        if(source = 'actual', new_premium::double, null) as new_premium,
        if(source = 'actual', new_sum_insured::double, null) as new_sum_insured,
        years * (
            opening_weight * coalesce(opening.policies, 0)
            + (1 - opening_weight) * policies_in_force
        ) as policy_years,
        years * (
            opening_weight * coalesce(opening.premium, 0) + (1 - opening_weight) * premium_in_force
        ) as premium,
        years * (
            opening_weight * coalesce(opening.insured, 0) + (1 - opening_weight) * sum_insured
        ) as insured
    from periods
    cross join expense_drivers
    left join opening using (product_group)
)

select
    source,
    product_group,
    acquisition::decimal(18, 2) as acquisition,
    maintenance::decimal(18, 2) as maintenance,
    one_off::decimal(18, 2) as one_off,
    new_policies,
    policy_years,
    costs.acquisition / nullif(new_policies, 0) as acquisition_per_policy,
    costs.acquisition / nullif(new_premium, 0) as acquisition_premium_rate,
    costs.maintenance / nullif(policy_years, 0) as maintenance_per_policy,
    costs.maintenance / nullif(volumes.premium, 0) as maintenance_premium_rate,
    costs.acquisition / nullif(new_sum_insured, 0) as acquisition_sum_insured_rate,
    costs.maintenance / nullif(volumes.insured, 0) as maintenance_sum_insured_rate
from costs
inner join volumes using (source, product_group)
order by source, product_group
