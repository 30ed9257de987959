-- One fund's operating profit after tax. One row.
select coalesce(-sum(amount), 0) as profit from operating_items
where fund = $1
