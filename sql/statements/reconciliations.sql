-- Pairs of independently derived figures that must agree at a close. A figure that is missing, or
-- is not a number, fails. One row per reconciliation.
with pairs as (
    select * from statement_reconciliations
    union all by name
    select * from ledger_reconciliations
    union all by name
    -- Each is rounded on its own, as a union with doubles would lose the cents of large sums.
    select
        family,
        name,
        try_cast(columns('expected|actual|tolerance') as decimal(18, 2))
    from policy_reconciliations
    union all by name
    select
        'analysis_reconciliations' as family,
        name,
        try_cast(columns('expected|actual|tolerance') as decimal(18, 2))
    from analysis_reconciliations
    union all by name
    select
        'aasb17_reconciliations' as family,
        name,
        try_cast(columns('expected|actual|tolerance') as decimal(18, 2))
    from aasb17_reconciliations
)

select
    name,
    try_cast(expected as decimal(18, 2)) as expected,
    try_cast(actual as decimal(18, 2)) as actual,
    coalesce(tolerance, 0) as tolerance,
    coalesce(abs(expected - actual) <= coalesce(tolerance, 0), false) as passed,
    family
from pairs
order by name
