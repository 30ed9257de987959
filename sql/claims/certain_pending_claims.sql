-- The groups whose basis doubts pending claims, if the extract makes all such claims certain.
-- Up to four may well be. One row per product group.
select
    product_group,
    admission_rate
from claim_costs
inner join reserve_bases using (product_group)
where status = 'pending' and admission_rate < 1
group by product_group, admission_rate
qualify min(min(probability)) over () = 1 and sum(count(*)) over () >= 5
order by product_group
