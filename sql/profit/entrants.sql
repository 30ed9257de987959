-- Group $1's opening and new benefits, with the policy year that holds month $2. One row for each.
select
    population,
    product,
    rowid as benefit_number,
    policy_count,
    account_balance,
    loading,
    entry_half_years,
    commencement_year,
    (term_months + 11) // 12 as term,
    greatest(least((duration + $2)::int // 12 + 1, term), 1) as year,
    coalesce(sex, '') as sex,
    coalesce(smoker, '') as smoker,
    coalesce(occupation, '') as occupation
from model_points
where product_group = $1 and population != 'in_force'
order by rowid
