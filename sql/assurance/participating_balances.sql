-- The balances of these products' accounts that had commenced by a date. One row.
select coalesce(sum((account_balance * policy_count)::decimal(28, 8)), 0) as balances
from policies
where list_contains($1, product) and commencement_date <= $2
