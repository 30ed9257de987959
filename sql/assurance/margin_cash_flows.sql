-- The cash flows of the product groups $1 on the bases $2, with the months from time 0 until each
-- is due. Groups and bases are numbered from nil, by their places in those lists.
-- One row per product group, basis, old or new business, month and timing.
select
    list_position($1, product_group) - 1 as group_number,
    list_position($2, basis) - 1 as basis_number,
    is_new,
    month,
    month + if(timing = 'end', 1, 0) as due,
    premiums,
    claims,
    surrenders,
    maturities,
    annuities,
    initial_commissions,
    renewal_commissions,
    stamp_duty - clawbacks as stamp_duty_less_clawbacks,
    acquisition_expenses,
    expenses,
    claim_expenses,
    reinsurance_premiums,
    reinsurance_recoveries,
    reinsurance_commissions,
    policies,
    investment_return,
    earned_premiums,
    fees
from group_cash_flows
where group_number is not null and basis_number is not null
