-- Group $1's asset shares at the opening valuation. A policy that had not yet commenced, or did not
-- then participate, starts from nil. One row per opening benefit.
select coalesce(asset_share, 0) as asset_share
from model_points as points
left join earlier_shares as earlier
    on
        points.policy_id = earlier.policy_id
        and points.benefit_id = earlier.benefit_id
        and earlier.status = 'in_force'
where points.product_group = $1 and points.population = 'opening'
order by points.rowid
