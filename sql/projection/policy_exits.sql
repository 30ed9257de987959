-- The year's exits from the opening and new benefits, each placed in the step of the projection
-- from the opening date that holds its policy month. Maturities and expiries follow from a policy's
-- term, so they are left out, but for a scheme that does not renew. One row per movement, or
-- conversion to paid up.
with paid_up as (
    select
        policy_id,
        benefit_id,
        product,
        entered.policy_count <= policies.policy_count as is_whole,
        least(entered.policy_count, policies.policy_count) as policy_count,
        policies.sum_insured as kept_cover,
        policies.status_date,
        greatest(opening_date + 1, entered.commencement_date) as first_day,
        valuation_date + 1 as final_day
    from policies
    inner join products using (product)
    inner join model_points as entered using (policy_id, benefit_id, product)
    cross join valuation_dates
    where
        converts_to_paid_up
        and policies.status = 'paid_up'
        and entered.population != 'in_force'
        and entered.annual_premium > 0
        -- One whose premiums have simply ended has kept all its cover.
        and (
            policies.sum_insured < entered.sum_insured or coalesce(
                coalesce(policies.status_date, valuation_date + 1)
                < entered.commencement_date + to_years(entered.premium_years), true
            )
        )
),

delivered as (
    select
        policy_id,
        benefit_id,
        min(movement_date) as stopped_paying
    from policy_movements
    semi join paid_up using (policy_id, benefit_id) -- noqa: AL04
    where not is_derived and (movement = 'alteration') = (annual_premium < 0) and movement != 'new'
    group by all
),

conversions as (
    select
        paid_up.*,
        'lapse' as movement,
        least(greatest(first_day, coalesce(
            status_date, stopped_paying, first_day + ((final_day - first_day) // 2)::int
        )), final_day) as movement_date
    from paid_up
    left join delivered using (policy_id, benefit_id)
),

with_conversions as (
    -- Movements may show a conversion as a lapse and its return, which must not count twice.
    select moved.*
    from policy_movements as moved
    left join paid_up using (policy_id, benefit_id, product)
    where not (coalesce(is_whole, false) and movement in ('lapse', 'surrender'))
    union all by name
    select * from conversions
),

exits as (
    select
        movements.*,
        case
            when movement = 'death' then 'mortality'
            when movement in ('tpd', 'trauma') then 'morbidity'
            when movement in ('lapse', 'surrender') then 'lapses'
            when movement = 'expiry' and products.kind = 'group_risk' then 'lapses'
        end as cause,
        -- A policy that lapses on the day a premium falls due has not paid it.
        movement_date - (cause = 'lapses')::int as last_day
    from with_conversions as movements
    inner join products using (product)
)

select
    points.rowid as benefit_number,
    cause,
    exits.policy_count,
    coalesce(kept_cover, 0) as kept_cover,
    completed_months(commencement_date, greatest(last_day, commencement_date))
    - duration + 1 as steps
from exits
inner join model_points as points using (policy_id, benefit_id, product)
where cause is not null and population != 'in_force' and claim_id is null
order by benefit_number, cause, steps, policy_count
