-- Funds whose ledger is far from what their policies would pay or be paid in the year to date.
-- A supplied product has no policies, so its fund has no upper limit. One row per fund and role.
with listed as (
    select
        *,
        'closing' as listing
    from policies
    union all by name
    select
        *,
        'opening' as listing
    from opening_policies
    union all by name
    -- The benefits that came or went in the year make a third listing, which has no name.
    select * from exited_policies
    union all by name
    select * from new_business
),

flows as (
    select
        fund,
        listing,
        products.kind = 'annuity' as is_annuity,
        fsum(policy_count * if(is_annuity, sum_insured, annual_premium)) as yearly,
        fsum(policy_count * single_premium)
        filter (where commencement_date > opening_date) as single_premiums,
        fsum(
            policy_count * if(is_annuity, sum_insured, annual_premium)
            * (valuation_date - greatest(
                opening_date, (commencement_date + to_years(deferral_years))::date
            )) / 365
        ) filter (
            where listing = 'closing'
            and status = 'in_force'
            and commencement_date + to_years(deferral_years) < valuation_date
            and coalesce(commencement_date + to_years(premium_years) > valuation_date, true)
        ) as to_date
    from listed
    inner join products using (product)
    inner join product_groups using (product_group)
    cross join valuation_dates
    where products.kind != 'account' and method != 'investment_contract'
    group by all
),

by_role as (
    select
        fund,
        if(is_annuity, 'annuities', 'premiums') as role,
        yearly,
        to_date,
        0 as single_premiums
    from flows
    union all by name
    select
        fund,
        'premiums' as role,
        single_premiums
    from flows
),

limits as (
    -- Yearly premiums may bunch, so a short period is allowed half a year's.
    select
        fund,
        role,
        sum(to_date) as expected,
        coalesce(max(yearly), 0) * greatest(any_value(months_elapsed) / 12, 0.5)
        + coalesce(sum(single_premiums), 0) as at_most
    from by_role
    cross join valuation_dates
    group by all
),

posted as (
    select
        fund,
        role,
        min(file) as file,
        min(line) as line,
        abs(sum(amount)) as amount
    from ledger
    inner join accounts using (account)
    group by all
),

with_supplied as (
    select fund from products
    inner join product_groups using (product_group)
    where kind = 'supplied'
)

select
    file,
    line,
    concat(fund, ' / ', role) as key,
    printf('ledger %.0f, policies about %.0f', amount::double, limits.expected) as value,
    null as sum_insured
from posted
inner join limits using (fund, role)
where
    amount > 0
    and limits.expected > 0
    and (
        amount < limits.expected / 30
        or (amount > 6 * at_most and fund not in (select with_supplied.fund from with_supplied))
    )
