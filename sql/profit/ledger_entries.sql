-- The trial balance with each account's role, debits positive. The `operating` rows make up profit,
-- and the `position` rows go to the statements as they stand. The valuation replaces the rest.
-- One row per row of the ledger.
select
    fund,
    product_group,
    class,
    role,
    case
        when
            role in (
                'premiums', 'claims', 'surrenders', 'maturities', 'annuities', 'deposits',
                'withdrawals', 'fees_deducted', 'fee_revenue', 'reinsurance_premiums',
                'reinsurance_recoveries', 'reinsurance_commission', 'investment_income',
                'other_revenue', 'commission', 'stamp_duty', 'expenses', 'current_tax'
            ) then 'operating'
        when
            role in (
                'cash', 'investments', 'receivables', 'other_assets', 'claims_payable',
                'current_tax_payable', 'other_liabilities', 'share_capital', 'bonuses_paid',
                'participating_transfers', 'transfers', 'dividends'
            ) then 'position'
    end as part,
    'ledger' as source,
    account,
    accounts.name as detail,
    file,
    line,
    amount
from ledger
inner join accounts using (account)
order by file, line
