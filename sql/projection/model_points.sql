-- The benefits to be projected, with their durations, ceded shares and cash flow cells.
-- One row per population (in force today, in force at the opening date, or new business as
-- issued) and benefit, followed by a row for each disability claim that the benefit is on. Other
-- tables give the rowid of a benefit's first row as its benefit_number.
with new_benefits as (
    select * from new_business
    union all by name
    select
        policies.* replace (
            -- Today's amounts hold contributions that were still to come at issue.
            if(
                kind = 'account' and annual_premium > 0 and commencement_date <= valuation_date,
                single_premium * (1 - entry_fee_rate),
                account_balance
            ) as account_balance,
            if(
                guaranteed_amount > 0 and commencement_date <= valuation_date,
                greatest(
                    guaranteed_amount - guaranteed_share * annual_premium * (
                        completed_months(commencement_date, valuation_date)
                        * coalesce(policies.payments_per_year, products.payments_per_year) // 12 + 1
                    ) / coalesce(policies.payments_per_year, products.payments_per_year),
                    0
                ),
                guaranteed_amount
            ) as guaranteed_amount
        )
    from policies
    inner join products using (product)
    -- Business yet to commence may be in both extracts.
    anti join new_business using (policy_id, benefit_id) -- noqa: AL04
    cross join valuation_dates
    where commencement_date > case
        when exists (select 1 from new_business) then valuation_date else opening_date
    end
),

opening_benefits as not materialized (
    -- The bonus declared at the opening date attaches the next day, so the extract lacks it.
    select
        opening_policies.* replace (
            bonuses + coalesce(declared.factor, 0) * (
                sum_insured + if(bonus_style = 'compound', bonuses, 0)
            ) as bonuses
        )
    from opening_policies
    inner join products using (product)
    left join opening_position as declared
        on products.product_group = declared.product_group and declared.item = 'declared_bonus_rate'
    cross join valuation_dates
    where commencement_date <= opening_date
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
        life_id,
        products.treaty,
        sum(sum_insured::decimal(18, 4)) as sum_insured
    from benefits
    inner join products using (product)
    inner join treaties on products.treaty = treaties.treaty and treaties.kind = 'surplus'
    cross join valuation_dates
    cross join (values ('in_force'), ('opening'), ('new_business')) as populations (population)
    where
        life_id is not null and (
            benefits.population = populations.population
            or (benefits.population, populations.population) = ('in_force', 'new_business')
            and commencement_date <= opening_date
        )
    group by all
),

dated_cover as (
    -- What each dated treaty takes of each benefit. Older cover shares new business's retention.
    select
        populations.population,
        policy_id,
        benefit_id,
        life_id,
        cessions.*,
        benefits.population = populations.population as is_valued,
        if(
            commencement_date >= commenced_from and commencement_date < commenced_before,
            sum_insured::decimal(18, 4), null
        ) as cover,
        is_todays and covered_from <= greatest(valuation_date + 1, commencement_date)
        and covered_before > valuation_date + 1 as is_in_force
    from benefits
    inner join cessions using (product)
    cross join valuation_dates
    cross join (values ('in_force'), ('opening'), ('new_business')) as populations (population)
    where
        benefits.population = populations.population
        or (benefits.population, populations.population) = ('in_force', 'new_business')
        and commencement_date <= opening_date
),

dated_shares as (
    select
        *,
        if(life_id is null, cover, sum(cover) over on_life) as life_cover,
        share * case
            when cover is null then 0
            when retention is null then 1
            when life_cover > retention then 1 - retention / life_cover
            else 0
        end as ceded
    from dated_cover
    window on_life as (partition by population, life_id, treaty, commenced_from, commenced_before)
),

dated as (
    select
        population,
        policy_id,
        benefit_id,
        list(ceded order by place) as ceded_shares,
        max(if(is_in_force, ceded, 0)) as dated_share
    from dated_shares
    where is_valued
    group by population, policy_id, benefit_id
),

starts as (
    select
        unnest(['in_force', 'opening', 'new_business']) as population,
        unnest([valuation_date, opening_date, opening_date]) as as_at,
        opening_date
    from valuation_dates
),

fees as (
    -- A policy pays one fee, which goes with one of its benefits. The fee is today's.
    select
        populations.population,
        policy_id,
        benefit_id,
        coalesce(policy_fee, fee_amount * pow(
            1 + fee_indexation,
            floor(coalesce(completed_months(fee_indexed_from, commencement_date), 0) / 12)
            + greatest(completed_months(commencement_date, as_at), 0) // 12
        )) as fee
    from benefits
    inner join products using (product)
    inner join starts as populations
        on
            benefits.population = populations.population
            or (benefits.population, populations.population) = ('in_force', 'new_business')
            and commencement_date <= opening_date
    where
        fee_amount is not null
        and annual_premium > 0
        and (status != 'paid_up' or benefits.population = 'new_business')
    qualify row_number() over (
        partition by populations.population, policy_id
        order by
            coalesce(
                least(commencement_date + to_years(premium_years), expiry_date) <= as_at + 1, false
            ) asc,
            policy_fee desc nulls last, fee_amount desc, commencement_date asc,
            premium_years is not null asc, expiry_date desc nulls first, benefit_id asc
    ) = 1
),

described as (
    select
        benefits.*,
        product_group,
        treaty,
        final_age,
        income_model,
        is_fee_in_premium,
        duty_in_premium,
        coalesce(fees.fee, 0) as fee,
        has_waiver and benefits.population != 'new_business' as can_be_waived,
        contract_boundary = 'anniversary' or products.kind = 'group_risk' as is_renewed,
        treaties.share as treaty_share,
        treaties.retention,
        dated_share,
        ceded_shares,
        coalesce(lives.sum_insured, benefits.sum_insured) as life_sum_insured,
        coalesce(benefits.payments_per_year, products.payments_per_year) as frequency,
        if(benefits.population = 'in_force', valuation_date, opening_date) + 1 as time_zero,
        commencement_date > opening_date as is_new,
        -- New business is as it was issued, even where today's listing stands in for it.
        if(benefits.population = 'new_business', 'in_force', status) as valued_status,
        is_lifetime and reversion_share > 0 as has_reversion,
        products.kind = 'lump_sum' and second_date_of_birth is not null
        and second_sex is not null as is_joint,
        year(commencement_date)
        + if(month(commencement_date) > month(opening_date), 1, 0) as cohort,
        completed_months(date_of_birth, commencement_date) // 6 as half_years,
        completed_months(second_date_of_birth, commencement_date) // 6 as second_half_years
    from benefits
    inner join products using (product)
    left join treaties using (treaty)
    left join fees using (population, policy_id, benefit_id)
    left join lives using (population, life_id, treaty)
    left join dated using (population, policy_id, benefit_id)
    cross join valuation_dates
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
        sum(claim_count::decimal(28, 18)) over (
            partition by population, policy_id, benefit_id
        )::double as disabled_count
    from claims_by_date as claims
    inner join products using (product)
    where status = 'in_payment' and products.kind = 'disability_income'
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
        claim_id,
        if(
            claim_id is null,
            greatest(policy_count - coalesce(disabled_count, 0), 0),
            claim_count * least(1, policy_count / disabled_count)
        ) as lives_in_state,
        completed_months(benefit_start_date, time_zero) as claim_months,
        completed_months(commencement_date, incidence_date) // 12 as claim_year
    from described
    left join claim_states using (population, policy_id, benefit_id)
    -- Only in the multi-state model does a claimant have cover to come back to.
    where claim_id is null or income_model = 'multi_state'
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
        -- Joint cover ends with the elder life's, and a reversion with the younger's.
        if(is_joint, 12 * (final_age - greatest(half_years, second_half_years) // 2), null),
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
    -- The premium for the cover itself: without the fee, or duty that is passed on.
    unless_paid_up(valued_status, annual_premium) / (1 + duty_in_premium)
    - if(is_fee_in_premium, fee, 0) as annual_premium,
    fee as policy_fee,
    if(can_be_waived, completed_months(commencement_date, waiver_date) // 12, null) as waiver_year,
    single_premium / (1 + duty_in_premium) as single_premium,
    bonuses,
    account_balance,
    guaranteed_amount,
    coalesce(treaty_share, dated_share, 0) * case
        when retention is null then 1
        when life_sum_insured > retention then 1 - retention / life_sum_insured
        else 0
    end as ceded_share,
    ceded_shares,
    deferral_years,
    guarantee_years,
    residual_capital,
    if(population = 'new_business', null, deceased) as deceased,
    reversion_share,
    if(has_reversion or is_joint, second_half_years, null) as second_entry_half_years,
    if(has_reversion or is_joint, second_sex, null) as second_sex,
    if(has_reversion or is_joint, second_smoker, null) as second_smoker,
    loan_rate,
    waiting_months,
    benefit_months,
    claim_months,
    claim_year,
    file,
    line
from states
-- Policies of one age step together in the kernel, so this keeps them in the same batch.
order by population, product, commencement_date, policy_id, benefit_id, claim_id nulls first
