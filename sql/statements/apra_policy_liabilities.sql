-- Working paper for APRA's policy liabilities form (LRF 400) in the Margin on Services era.
-- Counts and sums insured leave out supplied products, and the values of benefits, expenses and
-- premiums are for projected liabilities only. Manual adjustments are in the statements, not here.
-- One row per fund (or total), class, APRA group and side.
with volumes as (
    select
        products.product_group,
        'gross' as side,
        sum(cast(policies.policy_count as decimal(28, 8))) as policy_count,
        sum(cast(policies.policy_count * policies.sum_insured as decimal(28, 8))) as sum_insured,
        sum(cast(
            unless_paid_up(policies.status, policies.policy_count * policies.annual_premium)
            as decimal(28, 8)
        )) as annual_premium
    from policies
    inner join products on policies.product = products.product
    group by products.product_group
),

by_group as (
    select
        product_groups.fund,
        product_groups.class,
        product_groups.apra_group,
        held.side as source,
        coalesce(volumes.policy_count, 0) as policy_count,
        coalesce(volumes.sum_insured, 0) as sum_insured,
        coalesce(volumes.annual_premium, 0) as annual_premium,
        coalesce(valued.pv_benefits, 0) as pv_benefits,
        coalesce(valued.pv_expenses, 0) as pv_expenses,
        coalesce(valued.pv_premiums, 0) as pv_premiums,
        held.claims_reserves,
        held.bel,
        held.future_bonuses,
        held.future_profits,
        held.policy_liability,
        held.cumulative_losses
    from policy_liabilities as held
    inner join product_groups on held.product_group = product_groups.product_group
    left join volumes on held.product_group = volumes.product_group and held.side = volumes.side
    left join group_values as valued
        on
            held.product_group = valued.product_group
            and held.side = valued.side
            and valued.is_in_liability
),

sides as (
    select
        by_group.* exclude (source),
        signs.side,
        signs.sign
    from by_group
    inner join (
        values
        ('gross', 'gross', 1), ('reinsured', 'reinsured', 1),
        ('gross', 'net', 1), ('reinsured', 'net', -1)
    ) as signs (source, side, sign) on by_group.source = signs.source
)

select
    coalesce(fund, 'total') as fund,
    class,
    apra_group,
    side,
    cast(sum(policy_count) as double) as policy_count,
    cast(sum(sum_insured) as decimal(18, 2)) as sum_insured,
    cast(sum(annual_premium) as decimal(18, 2)) as annual_premium,
    cast(sum(sign * pv_benefits) as decimal(18, 2)) as pv_benefits,
    cast(sum(sign * pv_expenses) as decimal(18, 2)) as pv_expenses,
    cast(sum(sign * pv_premiums) as decimal(18, 2)) as pv_premiums,
    cast(sum(sign * claims_reserves) as decimal(18, 2)) as claims_reserves,
    cast(sum(sign * bel) as decimal(18, 2)) as bel,
    cast(sum(sign * future_bonuses) as decimal(18, 2)) as future_bonuses,
    cast(sum(sign * future_profits) as decimal(18, 2)) as future_profits,
    cast(sum(sign * policy_liability) as decimal(18, 2)) as policy_liability,
    cast(sum(sign * cumulative_losses) as decimal(18, 2)) as cumulative_losses
from sides
group by grouping sets ((fund, class, apra_group, side), (class, apra_group, side))
order by grouping(fund), fund, class, cast(apra_group[2:] as integer), side
