-- The roll-forward in total. One row per product, step and measure.
with totals as (
    select
        product,
        step,
        fsum(policy_count) as policy_count,
        fsum(sum_insured) as sum_insured,
        fsum(annual_premium) as annual_premium,
        fsum(bonuses) as bonuses,
        fsum(units) as units
    from roll_forward_entries
    group by all
)

select * from totals -- noqa: AM04
unpivot (amount for measure in (policy_count, sum_insured, annual_premium, bonuses, units))
