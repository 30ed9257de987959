-- The rows of group_cash_flows, numbered by product group, basis and business, in that order.
select
    *, -- noqa: AM04
    dense_rank() over (order by product_group, basis, is_new) as part
from group_cash_flows
order by part
