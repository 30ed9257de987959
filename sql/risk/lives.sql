-- The number of policies in force in one product group. One row.
select sum(policy_count::decimal(28, 8))::double as lives
from model_points
where population = 'in_force' and product_group = $1
