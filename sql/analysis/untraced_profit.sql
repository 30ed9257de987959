-- Untraced profit, against the greater of $1 and the share $2 of planned margins. At most one row.
select
    'untraced_profit' as name,
    0 as expected,
    sum(abs(amount)) filter (where item = 'untraced') as actual,
    greatest($1, $2 * abs(sum(amount) filter (where item = 'planned_margins'))) as tolerance
from analysis_of_profit
having count(*) > 0
