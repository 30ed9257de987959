-- The benefits among the model points from row $1 up to row $2, in order.
select
    policy_id,
    benefit_id,
    product_group,
    product
from model_points
where rowid >= $1 and rowid < $2 and claim_id is null
