-- The benefits that have the same features, with their totals and one of them drawn by $1.
-- One row per population, product and set of features. $2 is the valuation date and $3 the opening
-- date. $4 lists the products, and $5 to $7 their surplus treaties, retentions and income models.
-- $8 has the days on which each one's treaties start, close or are recaptured, and $9 its
-- accident-only months. $10 lists the products with a policy fee, and $11 those with clawback.
with terms as (
    select
        unnest($4::varchar[]) as product,
        unnest($5::varchar[]) as surplus_treaty,
        unnest($6::double[]) as retention,
        unnest($7::varchar[]) as income_model,
        unnest($8::date[][]) as treaty_dates,
        unnest($9::int[]) as accident_months
),

listed as not materialized (
    select
        *,
        rowid as place,
        'policies' as source,
        'in_force' as population
    from policies
    union all by name
    select
        *,
        rowid as place,
        'opening_policies' as source,
        'opening' as population
    from opening_policies
    where commencement_date <= $3
    union all by name
    select
        *,
        rowid as place,
        'new_business' as source,
        'new_business' as population
    from new_business
    union all by name
    -- Today's listing stands in for business yet to commence, and for an absent extract.
    select
        policies.* replace (
            if(
                kind = 'account' and annual_premium > 0 and commencement_date <= $2,
                single_premium - single_premium * entry_fee_rate,
                account_balance
            ) as account_balance
        ),
        policies.rowid as place,
        'policies' as source,
        'new_business' as population
    from policies
    inner join products using (product)
    anti join new_business using (policy_id, benefit_id) -- noqa: AL04
    where
        commencement_date > $3
        and (commencement_date > $2 or (select count(*) from new_business) = 0)
),

lives as (
    select
        life_id,
        surplus_treaty,
        sum(sum_insured::decimal(18, 4)) filter (population = 'in_force') as today,
        sum(sum_insured::decimal(18, 4)) filter (population = 'opening') as opening,
        sum(sum_insured::decimal(18, 4)) filter (
            population = 'new_business' or (population = 'in_force' and commencement_date <= $3)
        ) as at_issue
    from listed
    inner join terms using (product)
    where surplus_treaty is not null and life_id is not null
    group by all
),

disabled as (
    select
        population,
        policy_id,
        benefit_id,
        sum(claim_count::decimal(18, 10)) as on_claim
    from (
        select
            *,
            'in_force' as population
        from claims
        union all by name
        select
            *,
            'opening' as population
        from opening_claims
    ) as both_dates
    inner join terms using (product)
    where status = 'in_payment' and income_model is not null
    group by all
),

rises as (
    select
        policy_id,
        benefit_id,
        sign(rise) as rise,
        fee_rise != 0 as has_new_fee
    from repriced_benefits
),

increased as (
    select
        policy_id,
        benefit_id,
        kind as increase
    from increased_benefits
),

sharing as (
    select
        population,
        policy_id,
        min(benefit_id) as first_benefit
    from listed
    where list_contains($10::varchar[], product)
    group by all
    having count(*) > 1
),

largest as (
    select
        product,
        max(policy_count * (sum_insured + account_balance)) as size
    from policies
    group by product
),

benefits as (
    select
        listed.*,
        retention,
        if(
            len(treaty_dates) = 0, 0,
            list_position(list_sort(treaty_dates || [commencement_date + 1]), commencement_date + 1)
        ) as treaty_era,
        on_claim,
        accident_months,
        first_benefit,
        rise,
        has_new_fee,
        increase,
        if(population = 'in_force', $2, $3) + 1 as time_zero,
        population = 'in_force'
        and policy_count * (sum_insured + account_balance) = size as is_largest,
        -- The largest is shown, so a tie for it is not settled by the fingerprint.
        hash(hash(policy_id, benefit_id), if(is_largest, 0, hash($1::varchar))) as mixed,
        hash(mixed) as draw,
        -- Only in the multi-state model is a claimant still projected.
        if(
            income_model = 'multi_state',
            policy_count,
            greatest(policy_count - coalesce(on_claim::double, 0), 0)
        ) as projected,
        coalesce(
            case population
                when 'in_force' then today
                when 'opening' then opening
                else at_issue
            end,
            sum_insured
        )::double as life_cover
    from listed
    inner join terms using (product)
    left join largest using (product)
    left join sharing using (population, policy_id)
    left join disabled using (population, policy_id, benefit_id)
    left join lives using (life_id, surplus_treaty)
    left join rises using (policy_id, benefit_id)
    left join increased using (policy_id, benefit_id)
)

select
    population,
    product,
    source,
    commencement_date > $3 as is_new,
    is_largest,
    sex,
    smoker,
    occupation,
    status,
    payments_per_year,
    day(commencement_date) != day(time_zero) as is_part_month,
    not is_part_month and month(commencement_date) = month(time_zero) as is_at_anniversary,
    day(commencement_date) > 28 as began_late_in_a_month,
    -- Each of the next four is null where it does not apply, which is a feature too.
    if(is_new, commencement_date >= time_zero, null) as is_yet_to_commence,
    expiry_date <= time_zero as is_overdue,
    premium_years > year(time_zero) - year(commencement_date) as is_in_premium_term,
    deferral_years + guarantee_years > year(time_zero) - year(commencement_date) as is_guaranteed,
    nullif(deferral_years, 0) > year(time_zero) - year(commencement_date) as is_in_deferral,
    is_in_deferral and guarantee_years > 0 as has_guarantee_to_come,
    residual_capital > 0 as has_residual_capital,
    deceased,
    policy_count != 1 as is_grouped,
    loading != 0 as is_loaded,
    annual_premium > 0 as has_premium,
    single_premium > 0 as has_single_premium,
    policy_fee > 0 as has_own_fee,
    benefit_id = first_benefit as is_first_to_share_a_fee,
    waiver_date is not null as is_on_waiver,
    list_contains($11::varchar[], product)
    and not is_new and commencement_date > time_zero - interval 2 year as is_in_second_year,
    bonuses > 0 as has_bonuses,
    account_balance > 0 and sum_insured > account_balance as has_sum_at_risk,
    -- A balance this small may run out.
    account_balance > 0 and sum_insured > 100 * account_balance as has_thin_balance,
    guaranteed_amount > account_balance as is_in_the_money,
    reversion_share > 0 as has_reversion,
    second_sex,
    second_smoker,
    loan_rate > 0 as has_loan_rate,
    date_sub('month', commencement_date, time_zero) < accident_months as is_accident_only,
    waiting_months > 0 as has_waiting_period,
    benefit_months is not null as has_benefit_period,
    contract_group is not null as has_contract_group,
    on_claim > 0 as is_on_claim,
    if(population = 'in_force', rise, null) as price_change,
    population = 'in_force' and has_new_fee as is_fee_repriced,
    if(population = 'in_force', increase, null) as new_business,
    treaty_era,
    life_cover > retention as is_above_retention,
    life_cover > greatest(retention, sum_insured + 0.01) as shares_a_retention,
    min(draw) as least_draw,
    arg_min(place, draw) as drawn_place,
    arg_min(life_cover, draw) as drawn_life_cover,
    count(*) as benefits,
    sum(projected::decimal(18, 8))::double as policies,
    sum((projected * (sum_insured + account_balance))::decimal(18, 3))::double as cover
from benefits
group by all
order by least_draw, population, product
