-- The products that have repriced benefits, and those that have increased ones. One row.
select
    (select coalesce(list(distinct product), []) from repriced_benefits) as repriced,
    (select coalesce(list(distinct product), []) from increased_benefits) as increased
