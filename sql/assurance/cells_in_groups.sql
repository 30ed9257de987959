-- Each group's undiscounted cash flows, from its cells and as the group holds them, on the bases
-- that are kept both ways. One row per group, basis, old or new business, timing and flow.
with cells as (
    select
        product_group,
        basis,
        is_new,
        timing,
        flow,
        sum(list_sum(amounts)) as worked
    from cash_flows
    group by all
),

by_flow as (
    unpivot (
        select
            product_group,
            basis,
            is_new,
            timing,
            sum(columns(* exclude (product_group, basis, is_new, timing, month)))
        from group_cash_flows
        where basis in (select cells.basis from cells)
        group by all
    ) on columns(* exclude (product_group, basis, is_new, timing))
    into name flow value published
)

select
    product_group,
    basis,
    is_new,
    timing,
    flow,
    coalesce(worked, 0) as worked,
    coalesce(published, 0) as published
from cells
full outer join by_flow using (product_group, basis, is_new, timing, flow)
where worked != 0 or published != 0
order by product_group, basis, is_new, timing, flow
