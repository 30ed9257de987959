-- The model points of the benefits whose populations, policies and benefits are $1 to $3, in order.
with wanted as (
    select
        unnest($1::varchar[]) as population,
        unnest($2::varchar[]) as policy_id,
        unnest($3::varchar[]) as benefit_id
)

select
    model_points.*, -- noqa: AM04
    model_points.rowid as point_number
from model_points
semi join wanted using (population, policy_id, benefit_id)
order by model_points.rowid
