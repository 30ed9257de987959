-- The items in table $1, summed over where each entry came from.
select
    * not similar to 'amount|source|account|detail|file|line', -- noqa: AM04
    sum(amount::decimal(18, 2)) as amount
from query_table($1)
group by all
