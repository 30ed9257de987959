-- The four retained profit accounts of section 59 of the Life Act, with the share capital that is
-- kept apart from them. One row per fund.
with accounts as (
    select
        fund,
        sum(closing) filter (where account = 'australian_policy_owners') as australian_owners,
        sum(closing) filter (where account = 'overseas_policy_owners') as overseas_owners,
        sum(closing) filter (where account = 'shareholders_participating') as participating,
        sum(closing) filter (where account = 'shareholders_other') as other,
        sum(closing) as retained
    from retained_profits
    group by fund
)

select
    accounts.fund,
    australian_owners::decimal(18, 2) as australian_policy_owners,
    overseas_owners::decimal(18, 2) as overseas_policy_owners,
    participating::decimal(18, 2) as shareholders_participating,
    other::decimal(18, 2) as shareholders_other,
    coalesce(-capital.amount, 0) as share_capital,
    (retained + share_capital)::decimal(18, 2) as total
from accounts
left join ledger_balances as capital
    on accounts.fund = capital.fund and capital.role = 'share_capital'
order by fund
