-- Actual exits and claims against those that the opening basis expects of the policies that were
-- really in force. Claims are gross, with their reserves. `is_derived` if the exits, and so those
-- policies, were derived from the listings. One row per product group, decrement and measure.
with compared as (
    select
        product_group,
        decrement,
        measure,
        actual,
        expected
    from year_exits
    union all
    select
        product_group,
        decrement,
        'claims' as measure,
        actual,
        expected
    from claim_costs_expected
),

totals as (
    select
        product_group,
        decrement,
        measure,
        sum(actual order by actual) as actual,
        sum(expected order by expected) as expected
    from compared
    group by product_group, decrement, measure
)

select
    product_group,
    decrement,
    measure,
    actual,
    expected,
    actual / nullif(expected, 0) as ratio,
    coalesce((select origin.is_derived from movement_source as origin), false) as is_derived
from totals
order by product_group, decrement, measure
