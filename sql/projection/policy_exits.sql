-- The year's exits from the opening and new benefits, each placed in the step of the projection
-- from the opening date that holds its policy month. Maturities and expiries follow from a policy's
-- term, so they are left out, but for a scheme that does not renew. One row per movement.
with exits as (
    select
        movements.*,
        case
            when movements.movement = 'death' then 'mortality'
            when movements.movement in ('tpd', 'trauma') then 'morbidity'
            when movements.movement in ('lapse', 'surrender') then 'lapses'
            when movements.movement = 'expiry' and products.kind = 'group_risk' then 'lapses'
        end as cause,
        -- A policy that lapses on the day a premium falls due has not paid it.
        movements.movement_date - cast(cause = 'lapses' as int) as last_day
    from policy_movements as movements
    inner join products on movements.product = products.product
)

select
    points.rowid as benefit_number,
    exits.cause,
    exits.policy_count,
    completed_months(points.commencement_date, greatest(exits.last_day, points.commencement_date))
    - points.duration + 1 as steps
from exits
inner join model_points as points
    on
        exits.policy_id = points.policy_id
        and exits.benefit_id = points.benefit_id
        and exits.product = points.product
where exits.cause is not null and points.population != 'in_force' and points.claim_id is null
order by benefit_number, exits.cause, steps, exits.policy_count
