-- Where the model points of each cash flow cell are. One row per population, product and cell.
select
    population,
    product,
    cohort,
    contract_group,
    is_new,
    renewal_cohort,
    min(rowid) as first_row,
    max(rowid) as last_row,
    coalesce(list(rowid) filter (claim_id is not null), []) as claims
from model_points
group by all
order by all
