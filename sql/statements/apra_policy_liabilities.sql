-- Working paper for APRA's policy liabilities form (LRF 400) in the Margin on Services era.
-- Counts and sums insured leave out supplied products, and the values of benefits, expenses and
-- premiums are for projected liabilities only. Manual adjustments are in the statements, not here.
-- One row per fund (or total), class, APRA group and side.
with volumes as (
    select
        products.product_group,
        'gross' as side,
        sum(cast(policy_count as decimal(28, 8))) as policy_count,
        sum(cast(policy_count * sum_insured as decimal(28, 8))) as sum_insured,
        sum(cast(unless_paid_up(status, policy_count * annual_premium) as decimal(28, 8)))
            as annual_premium
    from policies
    inner join products on policies.product = products.product
    group by products.product_group
),

signs (source, side, sign) as (
    values
    ('gross', 'gross', 1), ('reinsured', 'reinsured', 1),
    ('gross', 'net', 1), ('reinsured', 'net', -1)
)

select
    coalesce(grouped.fund, 'total') as fund,
    grouped.class,
    grouped.apra_group,
    signs.side,
    cast(coalesce(sum(volumes.policy_count), 0) as double) as policy_count,
    cast(coalesce(sum(volumes.sum_insured), 0) as decimal(18, 2)) as sum_insured,
    cast(coalesce(sum(volumes.annual_premium), 0) as decimal(18, 2)) as annual_premium,
    cast(coalesce(sum(sign * valued.pv_benefits), 0) as decimal(18, 2)) as pv_benefits,
    cast(coalesce(sum(sign * valued.pv_expenses), 0) as decimal(18, 2)) as pv_expenses,
    cast(coalesce(sum(sign * valued.pv_premiums), 0) as decimal(18, 2)) as pv_premiums,
    cast(sum(sign * held.claims_reserves) as decimal(18, 2)) as claims_reserves,
    cast(sum(sign * held.bel) as decimal(18, 2)) as bel,
    cast(sum(sign * held.future_bonuses) as decimal(18, 2)) as future_bonuses,
    cast(sum(sign * held.future_profits) as decimal(18, 2)) as future_profits,
    cast(sum(sign * held.policy_liability) as decimal(18, 2)) as policy_liability,
    cast(sum(sign * held.cumulative_losses) as decimal(18, 2)) as cumulative_losses
from policy_liabilities as held
inner join signs on held.side = signs.source
inner join product_groups as grouped on held.product_group = grouped.product_group
left join volumes on held.product_group = volumes.product_group and held.side = volumes.side
left join group_values as valued
    on held.product_group = valued.product_group and held.side = valued.side and is_in_liability
group by rollup (grouped.fund), grouped.class, grouped.apra_group, signs.side
order by grouped.fund nulls last, grouped.class, cast(grouped.apra_group[2:] as integer), signs.side
