-- The liabilities against the policies that they come from. One row per reconciliation.
with by_policy as (
    select
        product_group,
        sum(bel::decimal(28, 8)) as bel,
        sum((abs(pv_benefits) + abs(pv_premiums))::decimal(28, 8)) as size
    from policy_values
    group by product_group
),

by_group as (
    -- The kernel values each policy; the groups' monthly totals are discounted apart from it.
    select
        product_group,
        pv_benefits + pv_expenses - pv_premiums - supplied_bel as bel
    from group_values
    where side = 'gross'
)

select
    'policies_sum_to_group' as family,
    'policies_sum_to_group_' || product_group as name,
    coalesce(by_policy.bel, 0) as expected,
    coalesce(by_group.bel, 0) as actual,
    -- Five amounts are each rounded to the cent.
    0.03 + coalesce(size, 0) * 1e-11 as tolerance
from by_policy
full outer join by_group using (product_group)
union all
select
    'every_record_is_valued' as family,
    'every_record_is_valued' as name,
    (
        select coalesce(sum(files.rows_read - files.rows_left_out), 0) from source_files as files
        where files.extract = 'policies'
    ) as expected,
    count(*) filter (where isfinite(bel)) as actual,
    0 as tolerance
from policy_values
union all
select
    'vsa_agrees_with_formula' as family,
    'vsa_agrees_with_formula_' || product_group as name,
    vsa_by_formula as expected,
    vsa.vsa as actual,
    tolerances.tolerance
from vsa
inner join tolerances on tolerances.name = 'vsa'
