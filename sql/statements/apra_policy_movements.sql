-- Working paper for the movements in APRA's policy liabilities form (LRF 400). Counts are of
-- benefits, exits are negative, and supplied products are left out. `unexplained` is what the
-- movements extract does not account for. Derived movements add up by construction, so they have no
-- such step. One row per fund (or total), class, APRA group and step.
with in_force as (
    select
        *,
        'opening' as step
    from opening_policies
    union all by name
    select
        *,
        'closing' as step
    from policies
),

entries as (
    select
        product,
        step,
        1 as sign,
        policy_count,
        policy_count * sum_insured as sum_insured,
        policy_count * unless_paid_up(status, annual_premium) as annual_premium
    from in_force
    union all
    -- Delivered movements roll the premium as listed, so they lack the change in what is paid up.
    select
        product,
        'alteration' as step,
        if(step = 'opening', 1, -1) as sign,
        0 as policy_count,
        0 as sum_insured,
        policy_count * annual_premium as annual_premium
    from in_force
    cross join movement_source as origin
    where not origin.is_derived and unless_paid_up(status, annual_premium) != annual_premium
    union all
    select
        product,
        movement as step,
        if(movement in ('new', 'alteration'), 1, -1) as sign,
        policy_count,
        sum_insured,
        annual_premium
    from policy_movements
),

by_product as (
    select
        product,
        step,
        sum(cast(sign * policy_count as decimal(18, 6))) as policy_count,
        sum(cast(sign * sum_insured as decimal(18, 4))) as sum_insured,
        sum(cast(sign * annual_premium as decimal(18, 4))) as annual_premium
    from entries
    group by product, step
),

steps as (
    select
        *,
        1 as sign
    from by_product
    union all by name
    select
        * replace ('unexplained' as step),
        if(by_product.step = 'closing', 1, -1) as sign
    from by_product
)

select
    coalesce(product_groups.fund, 'total') as fund,
    product_groups.class,
    product_groups.apra_group,
    steps.step,
    cast(sum(steps.sign * steps.policy_count) as double) as policy_count,
    cast(sum(steps.sign * steps.sum_insured) as decimal(18, 2)) as sum_insured,
    cast(sum(steps.sign * steps.annual_premium) as decimal(18, 2)) as annual_premium,
    bool_or(origin.is_derived) and steps.step not in ('opening', 'closing') as is_derived
from steps
cross join movement_source as origin
inner join products on steps.product = products.product
inner join product_groups on products.product_group = product_groups.product_group
where not (origin.is_derived and steps.step = 'unexplained')
group by rollup (product_groups.fund), product_groups.class, product_groups.apra_group, steps.step
order by
    product_groups.fund nulls last,
    product_groups.class,
    cast(product_groups.apra_group[2:] as integer),
    list_position(
        [
            'opening', 'new', 'alteration', 'death', 'tpd', 'trauma', 'disability', 'lapse',
            'surrender', 'maturity', 'expiry', 'unexplained', 'closing'
        ],
        steps.step
    )
