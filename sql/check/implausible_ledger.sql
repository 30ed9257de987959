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
    select
        *,
        'others' as listing
    from exited_policies
    union all by name
    select
        *,
        'others' as listing
    from new_business
),

flows as (
    select
        product_groups.fund,
        listed.listing,
        products.kind = 'annuity' as is_annuity,
        fsum(listed.policy_count * if(is_annuity, listed.sum_insured, listed.annual_premium))
            as yearly,
        fsum(listed.policy_count * listed.single_premium)
        filter (where listed.commencement_date > dates.opening_date) as single_premiums,
        fsum(
            listed.policy_count * if(is_annuity, listed.sum_insured, listed.annual_premium)
            * (dates.valuation_date - greatest(dates.opening_date, listed.commencement_date)) / 365
        ) filter (
            where listed.listing = 'closing'
            and listed.status = 'in_force'
            and listed.commencement_date < dates.valuation_date
            and coalesce(
                listed.commencement_date + to_years(listed.premium_years) > dates.valuation_date,
                true
            )
        ) as to_date
    from listed
    inner join products on listed.product = products.product
    inner join product_groups on products.product_group = product_groups.product_group
    cross join valuation_dates as dates
    where products.kind != 'account' and product_groups.method != 'investment_contract'
    group by product_groups.fund, listed.listing, is_annuity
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
        by_role.fund,
        by_role.role,
        sum(by_role.to_date) as expected,
        coalesce(max(by_role.yearly), 0) * greatest(any_value(dates.months_elapsed) / 12, 0.5)
        + coalesce(sum(by_role.single_premiums), 0) as at_most
    from by_role
    cross join valuation_dates as dates
    group by by_role.fund, by_role.role
),

posted as (
    select
        ledger.fund,
        accounts.role,
        min(ledger.file) as file,
        min(ledger.line) as line,
        abs(sum(ledger.amount)) as amount
    from ledger
    inner join accounts on ledger.account = accounts.account
    group by ledger.fund, accounts.role
),

with_supplied as (
    select product_groups.fund from products
    inner join product_groups on products.product_group = product_groups.product_group
    where products.kind = 'supplied'
)

select
    posted.file,
    posted.line,
    concat(posted.fund, ' / ', posted.role) as key,
    printf('ledger %.0f, policies about %.0f', posted.amount::double, limits.expected) as value,
    null as sum_insured
from posted
inner join limits on posted.fund = limits.fund and posted.role = limits.role
where
    posted.amount > 0
    and limits.expected > 0
    and (
        posted.amount < limits.expected / 30
        or (
            posted.amount > 6 * limits.at_most
            and posted.fund not in (select with_supplied.fund from with_supplied)
        )
    )
