-- The claims in payment on the policies $1, of the products $2. One row per population and claim.
with listed as (
    select
        *,
        'in_force' as population
    from claims
    union all by name
    select
        *,
        'opening' as population
    from opening_claims
)

select
    population,
    policy_id,
    benefit_id,
    claim_count,
    incidence_date,
    benefit_start_date
from listed
where
    status = 'in_payment'
    and policy_id in (select unnest($1::varchar[]))
    and list_contains($2::varchar[], product)
order by claim_id
