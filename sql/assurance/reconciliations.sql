-- Pairs of figures that must agree at a close. A figure that is missing, or is not a number, fails.
-- An independent one is the second calculation's; a bookkeeping one may hold for a wrong liability.
-- One row per reconciliation.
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
    family,
    'bookkeeping' as kind,
    null::varchar as figure,
    case family
        when 'opening_equals_last_closing'
            then 'The ledger''s balances brought forward, against opening_position'
        when 'funds_net_to_nil' then 'The ledger''s transfers and recharges, in ledger_entries'
        when 'journal_balances' then 'The journal table, and the roles in accounts.yaml'
        when 'policies_sum_to_group' then 'policy_values, against group_values'
        when 'every_record_is_valued' then 'source_files and left_out_rows, against policy_values'
        when 'vsa_agrees_with_formula'
            then 'The vsa table: the ledger''s cash for the group, against policy_cash'
        when 'analysis_reconciliations'
            then 'The untraced rows of analysis_of_profit: ledger_entries, against policy_cash'
        when 'aasb17_reconciliations' then 'aasb17_movements, aasb17_bridge and aasb17_journal'
        else 'statement_items; `lifeclose explain --line` traces a line to its entries'
    end as where_to_look
from pairs
union all
-- It shows the first of its figures that fails, or else its first. Only a failure names a policy.
select
    family || '_' || subject as name,
    try_cast(worked as decimal(18, 2)) as expected,
    try_cast(published as decimal(18, 2)) as actual,
    try_cast(tolerance as decimal(18, 2)) as tolerance,
    passed,
    family,
    'independent' as kind,
    if(passed and family = 'projection', null, figure) as figure,
    where_to_look
from assurance_figures
qualify row_number() over (partition by family, subject order by passed, position) = 1
order by name
