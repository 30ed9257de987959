-- How many of a product's rows look to be in the wrong unit, by each test, and how many the test
-- could judge. The limits are in dollars, and are explained in docs/reference/data-quality.md.
-- One row per extract, file, product and test.
with listed as (
    select
        *,
        'policies' as extract_name
    from policies
    union all by name
    select
        *,
        'new_business' as extract_name
    from new_business
),

described as (
    select
        listed.*,
        products.kind,
        matures,
        claim_weight,
        is_stepped,
        max_premium_rate is null as has_no_range,
        nullif(sum_insured, 0) as cover,
        nullif(annual_premium, 0) as premium,
        nullif(single_premium, 0) as price,
        nullif(account_balance, 0) as balance,
        premium / cover as premium_rate,
        (valuation_date - date_of_birth) / 365.25 as age,
        (commencement_date - date_of_birth) / 365.25 as entry_age,
        greatest(coalesce((expiry_date - commencement_date) / 365.25, final_age - entry_age), 1)
            as term_years,
        greatest(least(premium_years, term_years), 1) as paying_years
    from listed
    inner join products using (product)
    cross join valuation_dates
),

priced as (
    -- A rough yearly claim rate. A level premium is for an age that is some way into its term.
    select
        *,
        if(is_stepped, age, entry_age + least(term_years / 2, 10)) as priced_age,
        claim_weight * (0.0003 + 0.000011 * pow(1.107, least(priced_age, 85))) as usual_rate,
        matures or paying_years < term_years as is_saving
    from described
),

tested as (
    select
        extract_name,
        file,
        line,
        product,
        policy_count * coalesce(cover, balance, 0) as held,
        case kind
            when 'lump_sum'
                then cover >= 5e6 or coalesce(premium > 4e4 or bonuses > 10 * cover, false)
            when 'disability_income' then cover > 6e5
            when 'annuity'
                then cover > 4e5 or coalesce(cover > 1.5 * price * pow(1.1, deferral_years), false)
            when 'account'
                then balance > 3e6 or coalesce(balance > 50 * price and premium is null, false)
        end as amounts_are_not_too_large,
        case kind
            when 'lump_sum' then cover < 1000 or coalesce(cover < 5000 and premium < 5, false)
            when 'disability_income' then cover < 500
            when 'annuity' then cover < 100
            when 'account' then balance < 500 and premium is null
        end as amounts_are_not_too_small,
        case kind
            when 'disability_income' then cover between 500 and 9999
            when 'annuity' then coalesce(cover < 0.015 * price, cover between 100 and 2399)
        end as benefits_look_yearly,
        has_no_range and case kind
            when 'lump_sum'
                then
                    (premium > 2500 or premium_rate > 0.3)
                    and premium_rate > greatest(0.04, least(20 * usual_rate * (1 + loading), 1))
                    + if(is_saving, 2 / paying_years, 0)
            when 'disability_income'
                then premium_rate > 0.12 * pow(1.04, greatest(age - 40, 0)) * (1 + loading)
            when 'group_risk' then premium_rate > 0.1
        end as premiums_are_not_too_high,
        has_no_range and case kind
            when 'lump_sum' then premium_rate < if(matures, 0.2 / term_years, 0.3 * usual_rate)
            when 'disability_income' then premium_rate < 0.004
            when 'group_risk' then premium_rate < 0.0004
        end as premiums_are_not_too_low,
        kind in ('lump_sum', 'disability_income') and loading between 1 and 5
            as loading_is_not_a_multiple
    from priced
)

select
    extract_name,
    file,
    product,
    test,
    count(*) as judged,
    count(*) filter (where is_doubtful) as doubtful,
    min(line) filter (where is_doubtful) as first_line,
    sum(try_cast(held as decimal(18, 2))) as held
from tested
unpivot (
    is_doubtful for test in (
        amounts_are_not_too_large, amounts_are_not_too_small, benefits_look_yearly,
        premiums_are_not_too_high, premiums_are_not_too_low, loading_is_not_a_multiple
    )
)
group by all
