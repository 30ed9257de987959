-- The groups whose basis doubts pending claims, while the extract makes every one of them certain.
-- One row per product group.
select
    product_group,
    admission_rate
from claim_costs
inner join reserve_bases using (product_group)
where status = 'pending' and admission_rate < 1
group by product_group, admission_rate
having min(probability) = 1
order by product_group
