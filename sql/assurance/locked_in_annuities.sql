-- The value of $1,000 a month in advance for 100 years, on the curve that is handed to next year.
-- One row per group of contracts.
select
    contract_group,
    1000 * list_sum(locked_in[1:1200]) as annuity
from aasb17_groups
order by contract_group
