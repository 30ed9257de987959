# Working papers on the Life Act's measure, in the manner of APRA's forms before July 2023.
balance_sheet:
  investments: {label: Cash and investments, items: [cash, investments]}
  other_assets:
    label: Other assets
    items: [receivables, recharges, deferred_tax_asset, other_assets]
  reinsured_policy_liabilities: {label: Reinsured policy liabilities, items: [reinsurance_asset]}
  total_assets:
    {label: Total assets, lines: [investments, other_assets, reinsured_policy_liabilities]}
  gross_policy_liabilities:
    label: Gross policy liabilities, with declared bonuses
    credit: true
    items: [insurance_liabilities, investment_contracts, declared_bonuses]
  other_liabilities:
    label: Other liabilities
    credit: true
    items: [claims_payable, current_tax_payable, deferred_tax_liability, other_liabilities]
  total_liabilities:
    {label: Total liabilities, lines: [gross_policy_liabilities, other_liabilities]}
  policy_owner_retained_profits:
    label: Policy owners' retained profits
    credit: true
    items: [australian_policy_owners, overseas_policy_owners]
  shareholder_retained_profits:
    label: Shareholders' retained profits
    credit: true
    items: [shareholders_participating, shareholders_other]
  capital_and_reserves:
    {label: Share capital and reserves, credit: true, items: [share_capital, own_credit_reserve]}
  total_equity:
    label: Net assets
    lines: [policy_owner_retained_profits, shareholder_retained_profits, capital_and_reserves]

income_statement:
  net_premiums:
    {label: "Premiums, net of reinsurance", credit: true, items: [premiums, reinsurance_premiums]}
  investment_income: {label: Investment income, credit: true, items: [investment_income]}
  other_revenue: {label: Fees and other revenue, credit: true, items: [fee_revenue, other_revenue]}
  total_revenue: {label: Total revenue, lines: [net_premiums, investment_income, other_revenue]}
  net_policy_payments:
    label: Policy payments, net of reinsurance
    items: [claims, surrenders, maturities, annuities, reinsurance_recoveries]
  operating_expenses:
    label: Operating expenses, net of reinsurance commission
    items: [commission, reinsurance_commission, acquisition_expenses, maintenance_expenses,
      investment_expenses, one_off_expenses, expenses]
  change_in_net_policy_liabilities:
    label: Increase in net policy liabilities, net of deposits
    items: [insurance_liability_increase, investment_contract_increase, reinsurance_asset_decrease,
      insurance_deposits, investment_deposits]
  total_expenses:
    label: Total expenses
    lines: [net_policy_payments, operating_expenses, change_in_net_policy_liabilities]
  profit_before_tax:
    {label: Operating profit before tax, lines: [total_revenue], less: [total_expenses]}
  income_tax: {label: Income tax, items: [current_tax, deferred_tax_expense]}
  profit_after_tax:
    {label: Operating profit after tax, lines: [profit_before_tax], less: [income_tax]}

policy_liabilities:
  best_estimate_liability: {label: Best estimate liability, credit: true, items: [gross_bel]}
  future_bonuses: {label: Value of future bonuses, credit: true, items: [gross_future_bonuses]}
  future_profits:
    {label: Value of future shareholder profits, credit: true, items: [gross_future_profits]}
  gross_policy_liabilities:
    label: Gross policy liabilities
    lines: [best_estimate_liability, future_bonuses, future_profits]
  reinsured_policy_liabilities: {label: Reinsured policy liabilities, items: [reinsurance_asset]}
  net_policy_liabilities:
    label: Net policy liabilities
    lines: [gross_policy_liabilities]
    less: [reinsured_policy_liabilities]
