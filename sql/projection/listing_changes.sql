-- Each benefit as it entered the year, at the opening date or as issued, beside today's row.
-- Amounts are per policy. One row per benefit and product.
with candidates as (
    select
        * replace (unless_paid_up(status, annual_premium) as annual_premium),
        1 as rank
    from opening_policies
    union all by name
    select
        *,
        2 as rank
    from new_business
    union all by name
    select
        policies.*,
        3 as rank
    from policies
    cross join valuation_dates as dates
    where policies.commencement_date > dates.opening_date
    union all by name
    select
        exited.*,
        4 as rank
    from exited_policies as exited
    cross join valuation_dates as dates
    where exited.commencement_date between dates.opening_date + 1 and dates.valuation_date
),

entered as (
    select * from candidates
    where rank = 1
    union all
    select later.* from candidates as later
    anti join opening_policies as opening
        on later.policy_id = opening.policy_id and later.benefit_id = opening.benefit_id
    where later.rank > 1
    qualify row_number() over (
        partition by later.policy_id, later.benefit_id order by later.rank, later.file, later.line
    ) = 1
),

compared as (
    select
        entered.life_id,
        entered.commencement_date,
        entered.expiry_date,
        entered.date_of_birth,
        entered.status,
        entered.status_date,
        coalesce(entered.policy_id, policies.policy_id) as policy_id,
        coalesce(entered.benefit_id, policies.benefit_id) as benefit_id,
        coalesce(entered.product, policies.product) as product,
        coalesce(entered.rank > 1, false) as is_new,
        coalesce(entered.policy_count, 0) as policy_count,
        coalesce(entered.sum_insured, 0) as sum_insured,
        coalesce(entered.annual_premium, 0) as annual_premium,
        coalesce(entered.bonuses, 0) as bonuses,
        coalesce(entered.units, 0) as units,
        coalesce(policies.policy_count, 0) as closing_count,
        coalesce(policies.sum_insured, 0) as closing_sum_insured,
        coalesce(unless_paid_up(policies.status, policies.annual_premium), 0) as closing_premium,
        coalesce(policies.bonuses, 0) as closing_bonuses,
        coalesce(policies.units, 0) as closing_units,
        -- An annuitant's death leaves the row to the second life, or to the rest of a guarantee.
        coalesce(
            (
                entered.reversion_share > 0
                and policies.date_of_birth = entered.second_date_of_birth
                and policies.date_of_birth != entered.date_of_birth
            ) or (
                entered.guarantee_years > 0
                and entered.expiry_date is null
                and policies.expiry_date
                = entered.commencement_date + to_years(entered.guarantee_years)
            ),
            false
        ) as is_inherited,
        coalesce(policies.file, entered.file) as file,
        coalesce(policies.line, entered.line) as line
    from entered
    full outer join policies
        on
            entered.policy_id = policies.policy_id
            and entered.benefit_id = policies.benefit_id
            and entered.product = policies.product
)

select
    compared.* exclude (is_inherited), -- noqa: RF03
    case
        when moved.product != compared.product then 0 -- A change of product is an alteration.
        when compared.is_inherited and products.is_lifetime then compared.policy_count
        else greatest(compared.policy_count - compared.closing_count, 0)
    end as exit_count
from compared
left join products on compared.product = products.product
left join policies as moved
    on compared.policy_id = moved.policy_id and compared.benefit_id = moved.benefit_id
order by compared.policy_id, compared.benefit_id, compared.product
