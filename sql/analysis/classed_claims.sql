-- The claims that have cost anything this year or are still open. One row per product and item of
-- the analysis, for old and for new business.
with new_benefits as (
    select distinct
        policy_id,
        benefit_id
    from model_points
    where population = 'new_business'
)

select
    claims.product,
    new_benefits.policy_id is not null and claims.incidence_date > opening_date as is_new,
    case
        when opening_claims.status = 'in_payment' then 'claim_terminations'
        when claims.incidence_date <= opening_date then 'earlier_claims'
        when products.kind = 'group_risk' then 'scheme_claims'
        when products.kind = 'disability_income' then 'claim_incidence'
        when claims.claim_type = 'death' then 'mortality'
        else 'morbidity'
    end as item,
    sum(claims.incurred_in_year)::double as paid,
    sum((claims.incurred_in_year * claims.ceded_share)::decimal(24, 6))::double as ceded,
    sum(coalesce(rbna.gross, 0)::decimal(24, 6))::double as pending,
    sum(coalesce(rbna.reinsured, 0)::decimal(24, 6))::double as pending_ceded,
    list(claims.claim_id) filter (where claims.status = 'in_payment') as paying_ids
from claims
inner join products using (product)
cross join valuation_dates
left join opening_claims using (claim_id)
left join open_claim_values as rbna on claims.claim_id = rbna.claim_id and rbna.reserve = 'rbna'
left join new_benefits
    on claims.policy_id = new_benefits.policy_id and claims.benefit_id = new_benefits.benefit_id
where claims.incurred_in_year != 0 or claims.status in ('pending', 'in_payment')
group by all
order by claims.product, is_new, item
