-- What the projection needs of the model points from row $1 up to row $2, in order.
select
    * exclude ( -- noqa: AM04
        population, product_group, product, policy_id, benefit_id, claim_id, is_open_ended,
        file, line
    ),
    claim_id is not null as is_claim
from model_points
where rowid >= $1 and rowid < $2
