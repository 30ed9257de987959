-- What each reported claim is expected to cost, before discounting and expenses: a pending claim
-- at its probability of admission, a declined one at nil. One row per claim.
with assessed as (
    select
        claims.claim_id,
        claims.product,
        products.product_group,
        claims.status,
        claims.incidence_date,
        claims.reported_date,
        claims.amount,
        claims.ceded_share,
        case claims.status
            when 'pending' then coalesce(claims.admission_probability, reserve_bases.admission_rate)
            when 'declined' then 0
            else 1
        end as probability
    from claims
    inner join products on claims.product = products.product
    left join reserve_bases on products.product_group = reserve_bases.product_group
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
    (amount * probability * ceded_share)::decimal(24, 6) as ceded_cost
from assessed
order by claim_id
