-- The number of policies in force. One row per product group.
select
    product_group,
    sum(policy_count::decimal(28, 8)) as lives
from model_points
where population = 'in_force'
group by product_group
order by product_group
