-- The published values of policy $1. One row per benefit.
select * from policy_values -- noqa: AM04
where policy_id = $1
order by benefit_id
