-- Reduced estimates that are more than the claim they reduce, or that would be valued unlike it.
-- A closed one may stand alone, as its claim may have left the extract. One row per reduction.
with classed as (
    select
        *,
        if(status in ('pending', 'declined'), status, 'accepted') as standing,
        if(status = 'pending', admission_probability, null) as probability
    from claims
    where policy_id in (
        select reduced.policy_id from claims as reduced
        where reduced.amount < 0
    )
),

netted as (
    select
        *,
        sum(amount) over (
            partition by
                policy_id, benefit_id, product, incidence_date, standing, probability, ceded_share
        ) as net_amount,
        bool_or(amount > 0)
            over (partition by policy_id, benefit_id, product, incidence_date) as has_claim
    from classed
)

select
    file,
    line,
    claim_id as key,
    concat('amount ', amount, ', status ', status, ', leaving ', net_amount) as value,
    amount as sum_insured
from netted
where
    amount < 0
    and (status = 'in_payment' or (net_amount < 0 and (has_claim or status = 'pending')))
