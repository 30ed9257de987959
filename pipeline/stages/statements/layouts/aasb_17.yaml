# Items that start `issued_` are steps of contracts issued, and `held_` of reinsurance held.
income_statement:
  title: Statement of comprehensive income
  lines:
    insurance_revenue:
      label: Insurance revenue
      credit: true
      items: [issued_expected_claims, issued_expected_expenses, issued_risk_release,
        issued_csm_release, issued_acquisition_recovery, issued_loss_component_share,
        issued_premiums_allocated]
    insurance_service_expenses:
      label: Insurance service expenses
      items: [issued_claims_incurred, issued_expenses_incurred, issued_loss_component_release,
        issued_onerous_at_recognition, issued_onerous_changes, issued_acquisition_amortisation,
        issued_acquisition_expensed, issued_acquisition_impairment, issued_past_service]
    reinsurance_premiums_allocated:
      label: Allocation of reinsurance premiums
      items: [held_expected_claims, held_risk_release, held_csm_release, held_loss_component_share,
        held_premiums_allocated]
    reinsurance_recoveries:
      label: Amounts recovered from reinsurers
      credit: true
      items: [held_claims_incurred, held_loss_component_release, held_onerous_at_recognition,
        held_onerous_changes, held_past_service, held_non_performance]
    insurance_service_result:
      label: Insurance service result
      lines: [insurance_revenue, reinsurance_recoveries]
      less: [insurance_service_expenses, reinsurance_premiums_allocated]
    investment_revenue: {label: Investment revenue, credit: true, items: [investment_income]}
    insurance_finance_expenses:
      label: Finance expenses of insurance contracts
      items: [issued_finance, issued_rounding, unvested_benefits_increase]
    reinsurance_finance_income:
      label: Finance income of reinsurance contracts
      credit: true
      items: [held_finance, held_rounding]
    change_in_investment_liabilities:
      label: "Increase in investment contract liabilities, net of deposits"
      items: [investment_contract_increase, investment_deposits, insurance_deposits]
    net_financial_result:
      label: Net financial result
      lines: [investment_revenue, reinsurance_finance_income]
      less: [insurance_finance_expenses, change_in_investment_liabilities]
    fee_revenue: {label: Fees and other revenue, credit: true, items: [fee_revenue, other_revenue]}
    # The last nine net to nil, once the ledger's cash flows are taken to insurance contracts.
    other_operating_expenses:
      label: Other operating expenses
      items: [commission, acquisition_expenses, maintenance_expenses, investment_expenses,
        one_off_expenses, expenses, premiums, claims, surrenders, maturities, annuities,
        bonuses_paid, reinsurance_premiums, reinsurance_recoveries, reinsurance_commission,
        stamp_duty]
    manual_adjustments:
      label: Manual adjustments
      credit: true
      items: [adjustment_revenue, adjustment_expense]
    profit_before_tax:
      label: Profit before tax
      lines: [insurance_service_result, net_financial_result, fee_revenue, manual_adjustments]
      less: [other_operating_expenses]
    income_tax: {label: Income tax, items: [current_tax, deferred_tax_expense]}
    adjustments_to_tax: {label: Manual adjustments to tax, items: [adjustment_tax]}
    profit_after_tax:
      {label: Profit after tax, lines: [profit_before_tax], less: [income_tax, adjustments_to_tax]}
    other_comprehensive_income:
      {label: "Change in own credit risk, after tax", credit: true, items: [own_credit_loss]}
    total_comprehensive_income:
      {label: Total comprehensive income, lines: [profit_after_tax, other_comprehensive_income]}

balance_sheet:
  title: Statement of financial position
  period: balance
  lines:
    cash: {label: Cash, items: [cash]}
    investments: {label: Investments, items: [investments]}
    receivables: {label: Receivables, items: [receivables]}
    due_from_other_funds: {label: Due from other funds, items: [recharges]}
    insurance_contract_assets:
      {label: Insurance contract assets, items: [insurance_contract_assets]}
    reinsurance_contract_assets:
      {label: Reinsurance contract assets, items: [reinsurance_contract_assets]}
    deferred_tax_asset: {label: Deferred tax asset, items: [deferred_tax_asset]}
    other_assets: {label: Other assets, items: [other_assets]}
    adjustments_to_assets: {label: Manual adjustments to assets, items: [adjustment_assets]}
    total_assets:
      label: Total assets
      lines: [cash, investments, receivables, due_from_other_funds, insurance_contract_assets,
        reinsurance_contract_assets, deferred_tax_asset, other_assets, adjustments_to_assets]
    insurance_contract_liabilities:
      {label: Insurance contract liabilities, credit: true, items: [insurance_contract_liabilities]}
    claims_payable: {label: Admitted claims payable, credit: true, items: [claims_payable]}
    unvested_policy_benefits:
      {label: Unvested policy benefits, credit: true, items: [unvested_policy_benefits]}
    reinsurance_contract_liabilities:
      label: Reinsurance contract liabilities
      credit: true
      items: [reinsurance_contract_liabilities]
    investment_contract_liabilities:
      {label: Investment contract liabilities, credit: true, items: [investment_contracts]}
    current_tax_payable: {label: Current tax payable, credit: true, items: [current_tax_payable]}
    deferred_tax_liability:
      {label: Deferred tax liability, credit: true, items: [deferred_tax_liability]}
    other_liabilities: {label: Other liabilities, credit: true, items: [other_liabilities]}
    adjustments_to_liabilities:
      label: Manual adjustments to liabilities
      credit: true
      items: [adjustment_liabilities, adjustment_policy_liabilities]
    total_liabilities:
      label: Total liabilities
      lines: [insurance_contract_liabilities, claims_payable, unvested_policy_benefits,
        reinsurance_contract_liabilities, investment_contract_liabilities, current_tax_payable,
        deferred_tax_liability, other_liabilities, adjustments_to_liabilities]
    share_capital: {label: Share capital, credit: true, items: [share_capital]}
    own_credit_reserve: {label: Own credit reserve, credit: true, items: [own_credit_reserve]}
    retained_profits:
      label: Retained profits
      credit: true
      items: [opening_retained_profits, retained_profit_of_period, distributions]
    total_equity:
      {label: Total equity, lines: [share_capital, own_credit_reserve, retained_profits]}

insurance_revenue:
  title: Analysis of insurance revenue
  lines:
    expected_claims: {label: Expected claims, credit: true, items: [issued_expected_claims]}
    expected_expenses: {label: Expected expenses, credit: true, items: [issued_expected_expenses]}
    risk_release:
      {label: Release of the risk adjustment, credit: true, items: [issued_risk_release]}
    loss_component_share:
      {label: Allocated to the loss component, credit: true, items: [issued_loss_component_share]}
    csm_release:
      {label: CSM recognised for services provided, credit: true, items: [issued_csm_release]}
    acquisition_recovery:
      label: Recovery of acquisition cash flows
      credit: true
      items: [issued_acquisition_recovery]
    premiums_allocated:
      {label: Premium allocation approach, credit: true, items: [issued_premiums_allocated]}
    total_insurance_revenue:
      label: Insurance revenue
      lines: [expected_claims, expected_expenses, risk_release, loss_component_share, csm_release,
        acquisition_recovery, premiums_allocated]
