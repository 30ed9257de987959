-- Benefits that left in one way by their status, and only in others by their movements.
-- One row per row of the listing.
with compared as (
    select
        exited.file,
        exited.line,
        exited.status,
        movement,
        concat_ws('/', exited.policy_id, nullif(exited.benefit_id, '')) as key,
        exited.sum_insured * exited.policy_count as sum_insured,
        case
            when exited.status = 'died' then movement = 'death'
            when exited.status = 'claimed' then movement in ('death', 'tpd', 'trauma', 'disability')
            -- A scheme that does not renew has both lapsed and expired.
            when products.kind = 'group_risk' then movement in ('lapse', 'expiry')
            when exited.status in ('matured', 'expired') then movement in ('maturity', 'expiry')
            else movement in ('lapse', 'surrender')
        end as agrees
    from exited_policies as exited
    inner join movements using (policy_id, benefit_id)
    left join products on exited.product = products.product
    where movement not in ('new', 'alteration')
)

select
    file,
    line,
    key,
    concat('status ', status, ', movement ', string_agg(movement, ', ' order by movement)) as value,
    sum_insured
from compared
group by file, line, key, status, sum_insured
having not bool_or(agrees)
