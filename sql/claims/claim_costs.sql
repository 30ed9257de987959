-- What each reported claim is expected to cost, before discounting and expenses: a pending claim
-- at its probability of admission, a declined one at nil. A reduced estimate has a negative `cost`;
-- `remaining_cost` takes it off the claim that it reduces. One row per row of the extract.
with assessed as (
    select
        claims.*,
        product_group,
        case status
            when 'pending' then coalesce(admission_probability, admission_rate)
            when 'declined' then 0
            else 1
        end as probability,
        case
            when amount <= 0 then 0
            when min(amount) over same_claim >= 0 then 1
            else sum(amount) over same_claim / sum(greatest(amount, 0)) over same_claim
        end as share_kept
    from claims
    inner join products using (product)
    left join reserve_bases using (product_group)
    window same_claim as (
        partition by policy_id, benefit_id, product, incidence_date, ceded_share, probability
    )
)

-- Decimals, so that sums do not depend on the order of the rows.
select
    claim_id,
    product,
    product_group,
    status,
    incidence_date,
    reported_date,
    probability,
    (amount * probability)::decimal(24, 6) as cost,
    (amount * probability * ceded_share)::decimal(24, 6) as ceded_cost,
    (amount * probability * share_kept)::decimal(24, 6) as remaining_cost,
    (amount * probability * ceded_share * share_kept)::decimal(24, 6) as remaining_ceded_cost
from assessed
order by claim_id
