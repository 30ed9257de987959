-- The year's payments on the annuities of the products $1, apart from new business. One row.
select
    coalesce(sum(annuities + withdrawals), 0) as annuities,
    coalesce(sum(claims), 0) as claims
from policy_cash as cash
where
    list_contains($1, product) and not exists (
        select 1 from model_points as points
        where
            points.population = 'new_business'
            and points.policy_id = cash.policy_id
            and points.benefit_id = cash.benefit_id
    )
