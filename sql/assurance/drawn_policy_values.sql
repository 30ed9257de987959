-- The best estimate values of the policies $1. One row per benefit.
select * from policy_values -- noqa: AM04
where policy_id in (select unnest($1::varchar[]))
