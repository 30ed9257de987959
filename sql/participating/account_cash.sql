-- The year's fees and deposits on one product group's accounts. One row.
select
    coalesce(sum(cash.fees + cash.entry_fees), 0) as fees,
    coalesce(sum(cash.deposits - cash.withdrawals), 0) as deposits_less_withdrawals
from policy_cash as cash
inner join products on cash.product = products.product
where products.product_group = $1
