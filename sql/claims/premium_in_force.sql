-- The annual premium of product group $1 that is in force at the end of day $2.
select sum(unless_paid_up(status, policy_count * annual_premium)::decimal(24, 6))
from policies
inner join products using (product)
where product_group = $1 and commencement_date <= $2 and coalesce(expiry_date > $2, true)
