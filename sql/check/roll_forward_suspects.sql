-- The entries of benefits whose roll-forward is not exact, so that tolerances are applied to few.
-- One row per entry and measure.
with signed as (
    select
        *,
        if(step = 'closing', -1, 1) as side
    from roll_forward_entries
),

inexact as (
    select
        policy_id,
        benefit_id
    from signed
    group by all
    having
        greatest(
            abs(sum(side * policy_count)), abs(sum(side * sum_insured)),
            abs(sum(side * annual_premium)), abs(sum(side * bonuses)), abs(sum(side * units))
        ) > 1e-9
),

suspects as (
    select
        signed.*,
        abs(sum_insured) as cover
    from signed
    inner join inexact using (policy_id, benefit_id)
)

select
    step,
    policy_id,
    benefit_id,
    file,
    line,
    cover,
    measure,
    amount,
    if(measure = 'policy_count', 1, roundings) as roundings,
    if(measure = 'policy_count', 0, slack * abs(amount)) as slack
from suspects
unpivot (amount for measure in (policy_count, sum_insured, annual_premium, bonuses, units))
