-- One row per source, cost centre and direct attribution.
with entries as (
    select
        *,
        'actual' as source
    from expenses
    union all by name
    select
        *,
        'budget' as source
    from budget
)

select
    source,
    cost_centre,
    fund,
    product_group,
    category,
    sum(amount) as amount
from entries
group by all
order by all
