-- Best estimate present values for each benefit in force, for its whole policy count. Claims
-- reserves are not in them. Participating expenses and commissions are net of tax relief.
-- One row per benefit.
select
    points.policy_id,
    points.benefit_id,
    points.product_group,
    points.product,
    valued.pv_premiums,
    valued.pv_benefits,
    valued.pv_expenses,
    valued.pv_commissions,
    valued.pv_benefits + valued.pv_expenses + valued.pv_commissions - valued.pv_premiums as bel,
    valued.reinsured_bel
from model_points as points
inner join benefit_values as valued
    on points.product = valued.product and points.benefit_number = valued.benefit_number
where points.population = 'in_force' and points.claim_id is null
order by points.product, points.benefit_number
