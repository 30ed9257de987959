-- The year's cash by the policies' own records, named as the ledger's roles are.
-- One row per product.
select
    product,
    sum(premiums) as premiums,
    sum(claims) as claims,
    sum(surrenders) as surrenders,
    sum(maturities) as maturities,
    sum(annuities) as annuities,
    sum(bonuses_paid) as bonuses_paid,
    sum(deposits) as deposits,
    sum(withdrawals) as withdrawals,
    sum(initial_commission + renewal_commission - commission_clawback) as commission,
    sum(fees + entry_fees) as fees,
    sum(interest_credited) as interest_credited
from policy_cash
group by product
order by product
