-- Funds whose signs look reversed. Roles that seldom change sign decide, by number and by amount.
-- Cash and investment income may go either way, so they only confirm a lone role. One row per fund.
with usual (alike, sign, is_firm) as (
    values
    (['premiums', 'deposits', 'fee_revenue', 'share_capital'], -1, true),
    (['claims', 'surrenders', 'maturities', 'annuities', 'withdrawals'], 1, true),
    (['commission', 'expenses', 'reinsurance_premiums', 'investments'], 1, true),
    (['cash'], 1, false),
    (['investment_income'], -1, false)
),

roles as (
    select
        fund,
        role,
        is_firm,
        min(file) as file,
        sum(sign * amount) as as_usual
    from ledger
    inner join accounts using (account)
    inner join usual on list_contains(usual.alike, accounts.role)
    group by all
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
