-- The projected cash flows of product groups $1. One row per group, basis, business and moment.
select
    product_group,
    basis,
    is_new,
    month,
    month + (timing = 'end')::int as paid_at,
    premiums,
    earned_premiums,
    fees,
    death_strain,
    initial_commissions,
    acquisition_expenses,
    claims + surrenders + maturities + annuities as benefits,
    initial_commissions + renewal_commissions + stamp_duty
    + acquisition_expenses + expenses + claim_expenses as costs
from group_cash_flows
where list_contains($1::varchar[], product_group) and basis != 'expected'
order by product_group, basis, is_new, month, paid_at
