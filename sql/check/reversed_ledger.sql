-- Funds whose signs look reversed. Roles that seldom change sign decide, by number and by amount.
-- Cash and investment income may go either way, so they only confirm a lone role. One row per fund.
with usual as (
    select
        unnest(['premiums', 'deposits', 'fee_revenue', 'share_capital']) as role,
        -1 as sign,
        true as is_firm
    union all
    select
        unnest([
            'claims', 'surrenders', 'maturities', 'annuities', 'withdrawals', 'commission',
            'expenses', 'reinsurance_premiums', 'investments'
        ]) as role,
        1 as sign,
        true as is_firm
    union all
    select
        unnest(['cash', 'investment_income']) as role,
        unnest([1, -1]) as sign,
        false as is_firm
),

roles as (
    select
        ledger.fund,
        usual.role,
        usual.is_firm,
        min(ledger.file) as file,
        sum(usual.sign * ledger.amount) as as_usual
    from ledger
    inner join accounts on ledger.account = accounts.account
    inner join usual on accounts.role = usual.role
    group by ledger.fund, usual.role, usual.is_firm
    having as_usual != 0
)

select
    min(file) as file,
    null as line,
    fund as key,
    concat(
        'the wrong way round: ', string_agg(role, ', ' order by role) filter (where as_usual < 0)
    ) as value,
    null as sum_insured
from roles
group by fund
having
    sum(as_usual) filter (where is_firm) < 0
    and sum(sign(as_usual)) filter (where is_firm) < 0
    and (
        count(*) filter (where is_firm and as_usual < 0) > 1
        or (count(*) > 1 and max(as_usual) < 0)
    )
