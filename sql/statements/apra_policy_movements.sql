-- Working paper for the movements in APRA's policy liabilities form (LRF 400). Counts are of
-- benefits, exits are negative, and supplied products are left out. `unexplained` is what the
-- movements extract does not account for. Derived movements add up by construction, so they have no
-- such step. Premiums include policy fees, and leave out stamp duty that is passed on.
-- One row per fund (or total), class, APRA group and step.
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
        policy_count * unless_paid_up(status, annual_premium) as annual_premium,
        policy_id,
        benefit_id
    from in_force
    union all by name
    -- Delivered movements roll the premium as listed, so they lack the change in what is paid up.
    select
        product,
        'alteration' as step,
        if(step = 'opening', 1, -1) as sign,
        0 as policy_count,
        0 as sum_insured,
        policy_count * annual_premium as annual_premium
    from in_force
    cross join movement_source
    where not is_derived and unless_paid_up(status, annual_premium) != annual_premium
    union all by name
    select
        *,
        movement as step,
        if(movement in ('new', 'alteration'), 1, -1) as sign
    from policy_movements
),

with_falls as (
    select * from entries
    union all by name
    -- Decreasing cover falls with no movement.
    select
        product,
        'alteration' as step,
        if(entries.step = 'closing', 1, -1) * sign as sign,
        0 as policy_count,
        sum_insured,
        0 as annual_premium
    from entries
    inner join products using (product)
    where listed_cover != 'initial'
),

fees_on_top as (
    select
        policy_id,
        benefit_id,
        population = 'in_force' as is_closing,
        arg_max(policy_fee, population) as fee
    from model_points
    inner join products using (product)
    where claim_id is null and policy_fee > 0 and not is_fee_in_premium
    group by all
),

fee_entries as (
    -- No extract rolls these forward. A policy comes and goes with the fee that it entered with.
    select
        product,
        step,
        sign,
        policy_count * fee as annual_premium
    from entries
    inner join fees_on_top using (policy_id, benefit_id)
    where step != 'alteration' and is_closing = (step = 'closing')
),

with_fees as (
    select with_falls.* replace (annual_premium / (1 + duty_in_premium) as annual_premium)
    from with_falls
    inner join products using (product)
    union all by name
    select * from fee_entries
    union all by name
    -- The rest of their change is indexation, or a fee that has passed to another benefit.
    select * replace ('alteration' as step, if(step = 'closing', 1, -sign) as sign)
    from fee_entries
),

by_product as (
    select
        product,
        step,
        coalesce(sum((sign * policy_count)::decimal(18, 6)), 0) as policy_count,
        coalesce(sum((sign * sum_insured)::decimal(18, 4)), 0) as sum_insured,
        sum((sign * annual_premium)::decimal(18, 4)) as annual_premium
    from with_fees
    group by all
),

steps as (
    select
        *,
        1 as sign
    from by_product
    union all by name
    select
        * replace ('unexplained' as step),
        if(step = 'closing', 1, -1) as sign
    from by_product
)

select
    coalesce(fund, 'total') as fund,
    class,
    apra_group,
    step,
    sum(sign * policy_count)::double as policy_count,
    sum(sign * sum_insured)::decimal(18, 2) as sum_insured,
    sum(sign * annual_premium)::decimal(18, 2) as annual_premium,
    bool_or(is_derived) and step not in ('opening', 'closing') as is_derived
from steps
cross join movement_source as origin
inner join products using (product)
inner join product_groups using (product_group)
where not (origin.is_derived and step = 'unexplained')
group by rollup (fund), class, apra_group, step
order by
    product_groups.fund nulls last,
    class,
    apra_group[2:]::integer,
    list_position(
        [
            'opening', 'new', 'alteration', 'death', 'tpd', 'trauma', 'disability', 'lapse',
            'surrender', 'maturity', 'expiry', 'unexplained', 'closing'
        ],
        step
    )
