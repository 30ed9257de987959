-- How many rows failed each rule, and their cover. One row per rule that failed.
-- A row with several exceptions to one rule counts once.
with failing_rows as (
    select
        rule,
        max(sum_insured) as sum_insured
    from found_exceptions
    group by rule, file, line, key
)

select
    rule,
    count(*) as failed_rows,
    sum(sum_insured) as sum_insured_affected
from failing_rows
group by rule
