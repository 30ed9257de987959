-- The year's fees and deposits on one product group's accounts. One row.
select
    coalesce(sum(fees + entry_fees), 0) as fees,
    coalesce(sum(deposits - withdrawals), 0) as deposits_less_withdrawals
from policy_cash
inner join products using (product)
where product_group = $1
