-- Where each group risk scheme is in its premium instalment and its profit share year.
-- One row per scheme.
with schemes as (
    select
        policies.*,
        product_group,
        unless_paid_up(status, annual_premium) * policy_count as premium,
        profit_share,
        profit_share_premium,
        coalesce(policies.payments_per_year, products.payments_per_year) as frequency,
        least(valuation_date + 1, expiry_date) as earned_to,
        completed_months(commencement_date, earned_to - 1) as months_in_force
    from policies
    inner join products using (product)
    cross join valuation_dates
    where products.kind = 'group_risk' and commencement_date <= valuation_date
),

periods as (
    select
        *,
        months_in_force - months_in_force % (12 // frequency) as instalment_month,
        (commencement_date + to_months(instalment_month))::date as paid_from,
        (commencement_date + to_months(instalment_month + 12 // frequency))::date as paid_to,
        (commencement_date + to_years(months_in_force // 12))::date as year_start,
        (commencement_date + to_years(months_in_force // 12 + 1))::date as year_end
    from schemes
),

scheme_claims as (
    -- A claim that names no benefit is for its policy's first scheme of that product.
    select
        periods.policy_id,
        periods.benefit_id,
        claims.claim_id,
        claims.incidence_date >= year_start as is_this_year
    from periods
    inner join claims
        on
            periods.policy_id = claims.policy_id
            and (
                periods.benefit_id = claims.benefit_id
                or (claims.benefit_id = '' and periods.product = claims.product)
            )
    qualify row_number() over (partition by claims.claim_id order by periods.benefit_id) = 1
),

reported as (
    select
        policy_id,
        benefit_id,
        sum(claim_costs.cost::decimal(18, 4)) as claims
    from scheme_claims
    inner join claim_costs using (claim_id)
    where is_this_year
    group by all
)

select
    product_group,
    product,
    policy_id,
    benefit_id,
    premium as annual_premium,
    premium / frequency as instalment,
    earned_to - paid_from as days_elapsed,
    paid_to - paid_from as days_covered,
    (earned_to - year_start) / (year_end - year_start) as year_elapsed,
    coalesce(reported.claims, 0)::double as reported_claims,
    coalesce(profit_share, 0) as profit_share,
    coalesce(profit_share_premium, 0) as profit_share_premium
from periods
left join reported using (policy_id, benefit_id)
order by policy_id, benefit_id
