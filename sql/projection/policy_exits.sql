-- The year's exits from the opening and new benefits, each placed in the step of the projection
-- from the opening date that holds its policy month. Maturities and expiries follow from a policy's
-- term, so they are left out, but for a scheme that does not renew. One row per movement.
with exits as (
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
    from policy_movements as movements
    inner join products using (product)
)

select
    points.rowid as benefit_number,
    cause,
    exits.policy_count,
    completed_months(commencement_date, greatest(last_day, commencement_date))
    - duration + 1 as steps
from exits
inner join model_points as points using (policy_id, benefit_id, product)
where cause is not null and population != 'in_force' and claim_id is null
order by benefit_number, cause, steps, policy_count
