-- The benefits to be projected, with their durations, ceded shares and cash flow cells.
-- One row per population (in force today, in force at the opening date, or new business as
-- issued) and benefit, followed by a row for each disability claim that the benefit is on. Other
-- tables give the rowid of a benefit's first row as its benefit_number.
with new_benefits as (
    select * from new_business
    union all by name
    select policies.*
    from policies
    cross join valuation_dates as dates
    where policies.commencement_date > case
        when exists (select 1 from new_business) then dates.valuation_date else dates.opening_date
    end
),

opening_benefits as not materialized (
    -- The bonus declared at the opening date attaches the next day, so the extract lacks it.
    select
        opening_policies.* replace (
            opening_policies.bonuses + coalesce(declared.factor, 0) * (
                opening_policies.sum_insured
                + if(products.bonus_style = 'compound', opening_policies.bonuses, 0)
            ) as bonuses
        )
    from opening_policies
    inner join products on opening_policies.product = products.product
    left join opening_position as declared
        on products.product_group = declared.product_group and declared.item = 'declared_bonus_rate'
    cross join valuation_dates as dates
    where opening_policies.commencement_date <= dates.opening_date
),

benefits as not materialized (
    select
        *,
        'in_force' as population
    from policies
    union all by name
    select
        *,
        'opening' as population
    from opening_benefits
    union all by name
    select
        *,
        'new_business' as population
    from new_benefits
),

lives as (
    -- Cover on each life under each treaty: today's, the opening, and new business as issued.
    select
        populations.population,
        benefits.life_id,
        products.treaty,
        sum(cast(benefits.sum_insured as decimal(18, 4))) as sum_insured
    from benefits
    inner join products on benefits.product = products.product
    inner join treaties on products.treaty = treaties.treaty and treaties.kind = 'surplus'
    cross join valuation_dates as dates
    cross join (values ('in_force'), ('opening'), ('new_business')) as populations (population)
    where
        benefits.life_id is not null and (
            benefits.population = populations.population
            or (benefits.population, populations.population) = ('in_force', 'new_business')
            and benefits.commencement_date <= dates.opening_date
        )
    group by populations.population, benefits.life_id, products.treaty
),

described as (
    select
        benefits.*,
        products.product_group,
        products.treaty,
        products.final_age,
        products.income_model,
        products.contract_boundary = 'anniversary' or products.kind = 'group_risk' as is_renewed,
        treaties.share as treaty_share,
        treaties.retention,
        coalesce(lives.sum_insured, benefits.sum_insured) as life_sum_insured,
        coalesce(benefits.payments_per_year, products.payments_per_year) as frequency,
        if(benefits.population = 'in_force', dates.valuation_date, dates.opening_date)
        + 1 as time_zero,
        benefits.commencement_date > dates.opening_date as is_new,
        -- New business is as it was issued, even where today's listing stands in for it.
        if(benefits.population = 'new_business', 'in_force', benefits.status) as valued_status,
        products.is_lifetime and benefits.reversion_share > 0 as has_reversion,
        year(benefits.commencement_date)
        + if(month(benefits.commencement_date) > month(dates.opening_date), 1, 0) as cohort,
        completed_months(benefits.date_of_birth, benefits.commencement_date) // 6 as half_years,
        completed_months(benefits.second_date_of_birth, benefits.commencement_date)
        // 6 as second_half_years
    from benefits
    inner join products on benefits.product = products.product
    left join treaties on products.treaty = treaties.treaty
    left join lives
        on
            benefits.population = lives.population
            and benefits.life_id = lives.life_id
            and products.treaty = lives.treaty
    cross join valuation_dates as dates
),

claims_by_date as (
    select
        *,
        'in_force' as population
    from claims
    union all by name
    select
        *,
        'opening' as population
    from opening_claims
),

open_claims as (
    select
        claims.*,
        cast(sum(cast(claims.claim_count as decimal(28, 18))) over (
            partition by claims.population, claims.policy_id, claims.benefit_id
        ) as double) as disabled_count
    from claims_by_date as claims
    inner join products on claims.product = products.product
    where claims.status = 'in_payment' and products.kind = 'disability_income'
),

claim_states as (
    select distinct
        population,
        policy_id,
        benefit_id,
        disabled_count
    from open_claims
    union all by name
    select * from open_claims
    where disabled_count > 0
),

states as (
    select
        described.*,
        claims.claim_id,
        if(
            claims.claim_id is null,
            greatest(described.policy_count - coalesce(claims.disabled_count, 0), 0),
            claims.claim_count * least(1, described.policy_count / claims.disabled_count)
        ) as lives_in_state,
        completed_months(claims.benefit_start_date, described.time_zero) as claim_months,
        completed_months(described.commencement_date, claims.incidence_date) // 12 as claim_year
    from described
    left join claim_states as claims
        on
            described.population = claims.population
            and described.policy_id = claims.policy_id
            and described.benefit_id = claims.benefit_id
    -- Only in the multi-state model does a claimant have cover to come back to.
    where claims.claim_id is null or described.income_model = 'multi_state'
)

select
    population,
    product_group,
    product,
    policy_id,
    benefit_id,
    claim_id,
    cohort,
    coalesce(contract_group, product_group || '_' || cohort) as contract_group,
    is_new,
    commencement_date,
    lives_in_state as policy_count,
    completed_months(commencement_date, time_zero) as duration,
    commencement_date + to_months(duration) != time_zero as is_part_month,
    -- The financial year in which today's contract began. An anniversary at time 0 is yet to come.
    cohort
    + if(is_renewed, greatest(duration - if(is_part_month, 0, 1), 0) // 12, 0) as renewal_cohort,
    coalesce(
        -- An anniversary of 29 February may be written as 1 March, which starts no further month.
        completed_months(commencement_date, expiry_date - 1)
        + if(day(expiry_date) = 1 and day(commencement_date) > day(expiry_date - 1), 0, 1),
        12 * (final_age - least(half_years, if(has_reversion, second_half_years, null)) // 2)
    ) as term_months,
    expiry_date is null as is_open_ended,
    year(commencement_date) as commencement_year,
    frequency as payments_per_year,
    -- With no premiums to come, a surrender value has no net premiums taken from it.
    unless_paid_up(valued_status, premium_years) as premium_years,
    half_years as entry_half_years,
    sex,
    smoker,
    occupation,
    loading,
    sum_insured,
    unless_paid_up(valued_status, annual_premium) as annual_premium,
    single_premium,
    bonuses,
    account_balance,
    coalesce(treaty_share, 0) * case
        when retention is null then 1
        when life_sum_insured > retention then 1 - retention / life_sum_insured
        else 0
    end as ceded_share,
    guarantee_years,
    reversion_share,
    if(has_reversion, second_half_years, null) as second_entry_half_years,
    if(has_reversion, second_sex, null) as second_sex,
    waiting_months,
    benefit_months,
    claim_months,
    claim_year,
    file,
    line
from states
-- Policies of one age step together in the kernel, so this keeps them in the same batch.
order by population, product, commencement_date, policy_id, benefit_id, claim_id nulls first
