-- The account balances of one product group's policies that have commenced. One row.
select coalesce(sum((account_balance * policy_count)::decimal(28, 8)), 0) as balances
from model_points
where population = 'in_force' and product_group = $1 and duration >= 1 - is_part_month::int
