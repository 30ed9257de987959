-- The costs in extract $2, whose source is $1. One row per cost centre and direct attribution:
-- rounding these sums, rather than each row, makes the allocation blind to how rows are cut.
select
    $1 as source,
    cost_centre,
    fund,
    product_group,
    category,
    sum(amount) as amount,
    first(file order by file, line) as file,
    first(line order by file, line) as line
from query_table($2)
group by all
order by all
