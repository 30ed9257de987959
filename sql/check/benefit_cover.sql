-- The cover of each benefit, for extracts that do not state it. One row per benefit and extract.
-- The lowest rank is preferred: in force, then at the opening date, then as issued, then at exit.
select
    policy_id,
    benefit_id,
    1 as rank,
    sum_insured * policy_count as cover
from policies
union all
select
    policy_id,
    benefit_id,
    2 as rank,
    sum_insured * policy_count as cover
from opening_policies
union all
select
    policy_id,
    benefit_id,
    3 as rank,
    sum_insured * policy_count as cover
from new_business
union all
select
    policy_id,
    benefit_id,
    4 as rank,
    sum_insured * policy_count as cover
from exited_policies
