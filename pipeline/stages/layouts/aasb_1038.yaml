# A line adds up `items` (debits positive, or credits if `credit`), or other `lines`.
balance_sheet:
  cash: {label: Cash, items: [cash]}
  investments: {label: Investments, items: [investments]}
  receivables: {label: Receivables, items: [receivables]}
  due_from_other_funds: {label: Due from other funds, items: [recharges]}
  reinsurance_asset: {label: Policy liabilities ceded to reinsurers, items: [reinsurance_asset]}
  deferred_tax_asset: {label: Deferred tax asset, items: [deferred_tax_asset]}
  other_assets: {label: Other assets, items: [other_assets]}
  total_assets:
    label: Total assets
    lines: [cash, investments, receivables, due_from_other_funds, reinsurance_asset,
      deferred_tax_asset, other_assets]
  claims_payable: {label: Claims payable, credit: true, items: [claims_payable]}
  current_tax_payable: {label: Current tax payable, credit: true, items: [current_tax_payable]}
  deferred_tax_liability:
    {label: Deferred tax liability, credit: true, items: [deferred_tax_liability]}
  other_liabilities: {label: Other liabilities, credit: true, items: [other_liabilities]}
  insurance_contract_liabilities:
    label: Life insurance contract liabilities
    credit: true
    items: [insurance_liabilities, declared_bonuses]
  investment_contract_liabilities:
    {label: Life investment contract liabilities, credit: true, items: [investment_contracts]}
  unvested_policy_benefits:
    {label: Unvested policy benefits, credit: true, items: [unvested_policy_benefits]}
  total_liabilities:
    label: Total liabilities
    lines: [claims_payable, current_tax_payable, deferred_tax_liability, other_liabilities,
      insurance_contract_liabilities, investment_contract_liabilities, unvested_policy_benefits]
  share_capital: {label: Share capital, credit: true, items: [share_capital]}
  own_credit_reserve: {label: Own credit reserve, credit: true, items: [own_credit_reserve]}
  retained_profits: {label: Retained profits, credit: true, items: [shareholder_retained_profits]}
  total_equity: {label: Total equity, lines: [share_capital, own_credit_reserve, retained_profits]}

income_statement:
  premium_revenue: {label: Premium revenue, credit: true, items: [premiums]}
  reinsurance_revenue:
    label: Reinsurance recoveries and commission
    credit: true
    items: [reinsurance_recoveries, reinsurance_commission]
  investment_revenue: {label: Investment revenue, credit: true, items: [investment_income]}
  fee_revenue: {label: Fees and other revenue, credit: true, items: [fee_revenue, other_revenue]}
  total_revenue:
    label: Total revenue
    lines: [premium_revenue, reinsurance_revenue, investment_revenue, fee_revenue]
  claims_expense:
    label: Claims and other benefits
    items: [claims, surrenders, maturities, annuities, bonuses_paid]
  outward_reinsurance: {label: Outward reinsurance premiums, items: [reinsurance_premiums]}
  commission: {label: Commission, items: [commission]}
  acquisition_expenses: {label: Acquisition expenses, items: [acquisition_expenses]}
  maintenance_expenses: {label: Maintenance expenses, items: [maintenance_expenses]}
  investment_expenses: {label: Investment management expenses, items: [investment_expenses]}
  other_expenses: {label: One-off and other expenses, items: [one_off_expenses, expenses]}
  change_in_insurance_liabilities:
    label: Increase in life insurance contract liabilities
    items: [insurance_liability_increase, bonuses_declared, insurance_deposits]
  change_in_reinsurance_asset:
    {label: Decrease in policy liabilities ceded, items: [reinsurance_asset_decrease]}
  change_in_investment_liabilities:
    label: Increase in life investment contract liabilities, net of deposits
    items: [investment_contract_increase, investment_deposits]
  change_in_unvested_benefits:
    {label: Increase in unvested policy benefits, items: [unvested_benefits_increase]}
  total_expenses:
    label: Total expenses
    lines: [claims_expense, outward_reinsurance, commission, acquisition_expenses,
      maintenance_expenses, investment_expenses, other_expenses, change_in_insurance_liabilities,
      change_in_reinsurance_asset, change_in_investment_liabilities, change_in_unvested_benefits]
  profit_before_tax: {label: Profit before tax, lines: [total_revenue], less: [total_expenses]}
  income_tax: {label: Income tax, items: [current_tax, deferred_tax_expense]}
  profit_after_tax: {label: Profit after tax, lines: [profit_before_tax], less: [income_tax]}
  other_comprehensive_income:
    {label: "Change in own credit risk, after tax", credit: true, items: [own_credit_loss]}
  total_comprehensive_income:
    {label: Total comprehensive income, lines: [profit_after_tax, other_comprehensive_income]}
