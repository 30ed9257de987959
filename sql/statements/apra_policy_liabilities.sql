-- Working paper for APRA's policy liabilities form (LRF 400) in the Margin on Services era.
-- Counts and sums insured leave out supplied products, and the values of benefits, expenses and
-- premiums are for projected liabilities only. Manual adjustments are in the statements, not here.
-- One row per fund (or total), class, APRA group and side.
-- Premiums include policy fees, and leave out stamp duty that is passed on.
with fees_on_top as (
    select
        policy_id,
        benefit_id,
        policy_fee as fee
    from model_points
    inner join products using (product)
    where population = 'in_force' and claim_id is null and policy_fee > 0 and not is_fee_in_premium
),

volumes as (
    select
        product_group,
        'gross' as side,
        sum(policy_count::decimal(28, 8)) as policy_count,
        sum((policy_count * sum_insured)::decimal(28, 8)) as sum_insured,
        sum((policy_count * (
            unless_paid_up(status, annual_premium) / (1 + duty_in_premium) + coalesce(fee, 0)
        ))::decimal(28, 8)) as annual_premium
    from policies
    inner join products using (product)
    left join fees_on_top using (policy_id, benefit_id)
    group by product_group
),

signs (source, side, sign) as (
    values
    ('gross', 'gross', 1), ('reinsured', 'reinsured', 1),
    ('gross', 'net', 1), ('reinsured', 'net', -1)
)

select
    coalesce(grouped.fund, 'total') as fund,
    class,
    apra_group,
    signs.side,
    coalesce(sum(policy_count), 0)::double as policy_count,
    coalesce(sum(volumes.sum_insured), 0)::decimal(18, 2) as sum_insured,
    coalesce(sum(annual_premium), 0)::decimal(18, 2) as annual_premium,
    coalesce(sum(sign * pv_benefits), 0)::decimal(18, 2) as pv_benefits,
    coalesce(sum(sign * pv_expenses), 0)::decimal(18, 2) as pv_expenses,
    coalesce(sum(sign * pv_premiums), 0)::decimal(18, 2) as pv_premiums,
    sum(sign * claims_reserves)::decimal(18, 2) as claims_reserves,
    sum(sign * bel)::decimal(18, 2) as bel,
    sum(sign * future_bonuses)::decimal(18, 2) as future_bonuses,
    sum(sign * future_profits)::decimal(18, 2) as future_profits,
    sum(sign * policy_liability)::decimal(18, 2) as policy_liability,
    sum(sign * cumulative_losses)::decimal(18, 2) as cumulative_losses
from policy_liabilities as held
inner join signs on held.side = signs.source
inner join product_groups as grouped using (product_group)
left join volumes on held.product_group = volumes.product_group and held.side = volumes.side
left join group_values as valued
    on held.product_group = valued.product_group and held.side = valued.side and is_in_liability
group by rollup (grouped.fund), class, apra_group, signs.side
order by grouped.fund nulls last, class, apra_group[2:]::integer, signs.side
