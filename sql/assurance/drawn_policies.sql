-- Every benefit of the policies $1 that has a premium, as each population sees the policy. $2 is
-- the valuation date and $3 the opening date. One row per population and benefit.
with listed as (
    select
        *,
        'in_force' as population
    from policies
    where status != 'paid_up'
    union all by name
    select
        *,
        'opening' as population
    from opening_policies
    where status != 'paid_up' and commencement_date <= $3
    union all by name
    select
        *,
        'new_business' as population
    from new_business
    union all by name
    -- A new benefit may join a policy that already pays a fee.
    select
        policies.*,
        'new_business' as population
    from policies
    anti join new_business using (policy_id, benefit_id) -- noqa: AL04
    where if(
        commencement_date <= $3,
        status != 'paid_up',
        commencement_date > $2 or (select count(*) from new_business) = 0
    )
)

select * from listed -- noqa: AM04
where annual_premium > 0 and list_contains($1, policy_id)
