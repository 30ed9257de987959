-- One product group's projected payments, before tax relief. `time` is in months from time 0.
-- One row per basis, business and payment date.
select
    basis,
    is_new,
    month,
    month + if(timing = 'end', 1, 0) as time,
    premiums,
    claims + maturities as claims_and_maturities,
    claims + maturities + surrenders + annuities as benefits,
    acquisition_expenses,
    initial_commissions,
    acquisition_expenses + initial_commissions + renewal_commissions + expenses + claim_expenses
        as costs,
    fees,
    contributions - entry_fees as contributed,
    bonus_base_claims,
    bonus_base_surrenders,
    bonus_cost_base
from group_cash_flows
where product_group = $1 and basis in ('best_estimate', 'old_basis', 'expected')
order by basis, is_new, month, timing
