-- The products that have repriced benefits. One row.
select coalesce(list(distinct product), []) as products from repriced_benefits
