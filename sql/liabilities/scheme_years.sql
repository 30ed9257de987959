-- Where each group risk scheme is in its premium instalment and its profit share year.
-- One row per scheme.
with schemes as (
    select
        products.product_group,
        policies.product,
        policies.policy_id,
        policies.benefit_id,
        policies.commencement_date,
        unless_paid_up(policies.status, policies.annual_premium)
        * policies.policy_count as annual_premium,
        products.profit_share,
        products.profit_share_premium,
        coalesce(policies.payments_per_year, products.payments_per_year) as frequency,
        least(dates.valuation_date + 1, policies.expiry_date) as earned_to,
        completed_months(policies.commencement_date, earned_to - 1) as months_in_force
    from policies
    inner join products on policies.product = products.product
    cross join valuation_dates as dates
    where products.kind = 'group_risk' and policies.commencement_date <= dates.valuation_date
),

periods as (
    select
        *,
        months_in_force - months_in_force % (12 // frequency) as instalment_month,
        cast(commencement_date + to_months(instalment_month) as date) as paid_from,
        cast(commencement_date + to_months(instalment_month + 12 // frequency) as date) as paid_to,
        cast(commencement_date + to_years(months_in_force // 12) as date) as year_start,
        cast(commencement_date + to_years(months_in_force // 12 + 1) as date) as year_end
    from schemes
),

reported as (
    select
        periods.policy_id,
        periods.benefit_id,
        sum(cast(claim_costs.cost as decimal(18, 4))) as claims
    from periods
    inner join claims
        on periods.policy_id = claims.policy_id and periods.benefit_id = claims.benefit_id
    inner join claim_costs on claims.claim_id = claim_costs.claim_id
    where claims.incidence_date >= periods.year_start
    group by periods.policy_id, periods.benefit_id
)

select
    periods.product_group,
    periods.product,
    periods.policy_id,
    periods.benefit_id,
    periods.annual_premium,
    periods.annual_premium / periods.frequency as instalment,
    periods.earned_to - periods.paid_from as days_elapsed,
    periods.paid_to - periods.paid_from as days_covered,
    (periods.earned_to - periods.year_start)
    / (periods.year_end - periods.year_start) as year_elapsed,
    cast(coalesce(reported.claims, 0) as double) as reported_claims,
    coalesce(periods.profit_share, 0) as profit_share,
    coalesce(periods.profit_share_premium, 0) as profit_share_premium
from periods
left join reported
    on periods.policy_id = reported.policy_id and periods.benefit_id = reported.benefit_id
order by periods.policy_id, periods.benefit_id
