-- The benefits of the policies $1 as they stood at the opening date $2, or as they were issued.
-- One row per benefit.
select * from opening_policies -- noqa: AM04
where policy_id in (select unnest($1::varchar[])) and commencement_date <= $2
union all by name
select * from new_business -- noqa: AM04
where policy_id in (select unnest($1::varchar[]))
