-- Actual exits and claims against those that the opening basis expects of the policies that were
-- really in force. Claims are gross, with their reserves. `is_derived` if the exits, and so those
-- policies, were derived from the listings. One row per product group, decrement and measure.
with compared as (
    select * from year_exits
    union all by name
    select
        *,
        'claims' as measure
    from claim_costs_expected
)

select
    product_group,
    decrement,
    measure,
    sum(actual order by actual) as actual,
    sum(expected order by expected) as expected,
    sum(actual order by actual) / nullif(sum(expected order by expected), 0) as ratio,
    coalesce((select origin.is_derived from movement_source as origin), false) as is_derived
from compared
group by all
order by product_group, decrement, measure
