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
    cross join valuation_dates
    where commencement_date > opening_date
    union all by name
    select
        exited_policies.*,
        4 as rank
    from exited_policies
    cross join valuation_dates
    where commencement_date between opening_date + 1 and valuation_date
),

entered as (
    select * from candidates
    where rank = 1
    union all
    select * from candidates
    anti join opening_policies using (policy_id, benefit_id)
    where rank > 1
    qualify row_number() over (partition by policy_id, benefit_id order by rank, file, line) = 1
),

compared as (
    select
        entered.life_id,
        entered.commencement_date,
        entered.expiry_date,
        entered.date_of_birth,
        entered.second_date_of_birth,
        entered.status,
        entered.status_date,
        policy_id,
        benefit_id,
        product,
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
                = entered.commencement_date
                + to_years(entered.deferral_years + entered.guarantee_years)
            ) or (
                -- The exit is the death of the first life that was still alive.
                policies.deceased in ('first', 'both')
                and policies.deceased is distinct from if(entered.rank = 3, null, entered.deceased)
            ),
            false
        ) as is_inherited,
        coalesce(policies.file, entered.file) as file,
        coalesce(policies.line, entered.line) as line
    from entered
    full outer join policies using (policy_id, benefit_id, product)
)

select
    compared.* exclude (is_inherited),
    case
        when moved.product != compared.product then 0 -- A change of product is an alteration.
        when is_inherited and is_lifetime then compared.policy_count
        else greatest(compared.policy_count - closing_count, 0)
    end as exit_count
from compared
left join products using (product)
left join policies as moved using (policy_id, benefit_id)
order by policy_id, benefit_id, product
