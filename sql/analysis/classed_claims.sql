-- Each claim that has cost anything this year or is still open, with the item of the analysis that
-- it belongs to. One row per claim.
with new_benefits as (
    select distinct
        policy_id,
        benefit_id
    from model_points
    where population = 'new_business'
)

select
    claims.claim_id,
    claims.product,
    claims.status,
    claims.incidence_date,
    claims.incurred_in_year,
    claims.ceded_share,
    claims.claim_count,
    claims.monthly_benefit,
    claims.benefit_start_date,
    claims.benefit_end_date,
    claims.date_of_birth,
    claims.sex,
    claims.smoker,
    claims.occupation,
    claims.file,
    claims.line,
    products.product_group,
    case
        when opening_claims.status = 'in_payment' then 'claim_terminations'
        when claims.incidence_date <= dates.opening_date then 'earlier_claims'
        when products.kind = 'group_risk' then 'scheme_claims'
        when products.kind = 'disability_income' then 'claim_incidence'
        when claims.claim_type = 'death' then 'mortality'
        else 'morbidity'
    end as item,
    new_benefits.policy_id is not null and claims.incidence_date > dates.opening_date as is_new,
    coalesce(pending.gross, 0) as pending,
    coalesce(pending.reinsured, 0) as pending_ceded
from claims
inner join products on claims.product = products.product
cross join valuation_dates as dates
left join opening_claims on claims.claim_id = opening_claims.claim_id
left join open_claim_values as pending
    on claims.claim_id = pending.claim_id and pending.reserve = 'rbna'
left join new_benefits
    on claims.policy_id = new_benefits.policy_id and claims.benefit_id = new_benefits.benefit_id
where claims.incurred_in_year != 0 or claims.status in ('pending', 'in_payment')
