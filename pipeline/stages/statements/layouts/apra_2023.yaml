# Working papers for APRA's returns since July 2023. They are not the returns themselves.
income_statement:
  title: "Working paper for LRS 311: profit or loss by product group"
  by: [apra_group]
  lines:
    revenue:
      label: Insurance revenue
      credit: true
      items: &revenue [issued_expected_claims, issued_expected_expenses, issued_risk_release,
        issued_csm_release, issued_acquisition_recovery, issued_loss_component_share,
        issued_premiums_allocated]
    incurred:
      label: Incurred claims and other expenses
      items: &incurred [issued_claims_incurred, issued_expenses_incurred,
        issued_loss_component_release]
    acquisition:
      label: Amortisation and impairment of acquisition cash flows
      items: &acquisition [issued_acquisition_amortisation, issued_acquisition_expensed,
        issued_acquisition_impairment]
    onerous:
      label: "Losses on onerous groups, and reversals"
      items: &onerous [issued_onerous_at_recognition, issued_onerous_changes]
    past_service: {label: Changes for past service, items: [issued_past_service]}
    reinsurance_allocated:
      label: Allocation of reinsurance premiums
      items: &allocated [held_expected_claims, held_risk_release, held_csm_release,
        held_loss_component_share, held_premiums_allocated]
    reinsurance_recovered:
      label: Amounts recovered from reinsurers
      credit: true
      items: &recovered [held_claims_incurred, held_loss_component_release,
        held_onerous_at_recognition, held_onerous_changes, held_past_service, held_non_performance]
    service_result:
      label: Insurance service result
      lines: [revenue, reinsurance_recovered]
      less: [incurred, acquisition, onerous, past_service, reinsurance_allocated]
    finance:
      label: Net finance expenses of insurance and reinsurance contracts
      items: [issued_finance, issued_rounding, held_finance, held_rounding,
        unvested_benefits_increase]
    investment_result:
      label: "Investment revenue, less the increase in investment contracts"
      credit: true
      items: [investment_income, investment_contract_increase, investment_deposits,
        insurance_deposits]
    other_result:
      label: "Fees and other revenue, less other expenses"
      credit: true
      items: [fee_revenue, other_revenue, commission, acquisition_expenses, maintenance_expenses,
        investment_expenses, one_off_expenses, expenses, premiums, claims, surrenders, maturities,
        annuities, bonuses_paid, reinsurance_premiums, reinsurance_recoveries,
        reinsurance_commission, stamp_duty]
    adjustments:
      label: Manual adjustments
      credit: true
      items: [adjustment_revenue, adjustment_expense, adjustment_tax]
    tax: {label: Income tax, items: [current_tax, deferred_tax_expense]}
    profit_after_tax:
      label: Profit or loss after tax
      lines: [service_result, investment_result, other_result, adjustments]
      less: [finance, tax]

liability_roll_forward:
  title: "Working paper for LRS 320: insurance contract liabilities"
  by: [apra_group, coverage]
  lines:
    issued_opening: {label: Opening liability, items: [issued_opening]}
    issued_revenue: {label: Insurance revenue, items: *revenue}
    issued_incurred: {label: Incurred claims and other expenses, items: *incurred}
    issued_acquisition:
      {label: Amortisation and impairment of acquisition cash flows, items: *acquisition}
    issued_onerous: {label: "Losses on onerous groups, and reversals", items: *onerous}
    issued_past_service: {label: Changes for past service, items: [issued_past_service]}
    issued_finance: {label: Finance expenses, items: [issued_finance, issued_rounding]}
    issued_transfers:
      label: "Investment components, and the acquisition asset allocated to renewals"
      items: [issued_investment_components, issued_allocated_to_renewals]
    issued_premiums: {label: Premiums received, items: [issued_premiums]}
    issued_paid:
      label: "Claims, expenses and acquisition cash flows paid"
      items: [issued_claims_paid, issued_acquisition_paid]
    issued_closing:
      label: Closing liability
      lines: [issued_opening, issued_revenue, issued_incurred, issued_acquisition, issued_onerous,
        issued_past_service, issued_finance, issued_transfers, issued_premiums, issued_paid]

reinsurance_roll_forward:
  title: "Working paper for LRS 320: reinsurance contract assets"
  by: [apra_group, coverage]
  lines:
    held_opening: {label: Opening asset, credit: true, items: [held_opening]}
    held_allocated: {label: Allocation of reinsurance premiums, credit: true, items: *allocated}
    held_recovered: {label: Amounts recovered from reinsurers, credit: true, items: *recovered}
    held_finance: {label: Finance income, credit: true, items: [held_finance, held_rounding]}
    held_premiums: {label: "Premiums paid, less commission", credit: true, items: [held_premiums]}
    held_received: {label: Recoveries received, credit: true, items: [held_claims_paid]}
    held_closing:
      label: Closing asset
      lines: [held_opening, held_allocated, held_recovered, held_finance, held_premiums,
        held_received]

balance_sheet:
  title: "Working paper: financial position"
  period: balance
  lines:
    financial_assets: {label: Cash and investments, items: [cash, investments]}
    insurance_assets: {label: Insurance contract assets, items: [insurance_contract_assets]}
    reinsurance_assets: {label: Reinsurance contract assets, items: [reinsurance_contract_assets]}
    remaining_assets:
      label: Other assets
      items: [receivables, recharges, deferred_tax_asset, other_assets]
    adjustments_to_assets: {label: Manual adjustments to assets, items: [adjustment_assets]}
    total_assets:
      label: Total assets
      lines: [financial_assets, insurance_assets, reinsurance_assets, remaining_assets,
        adjustments_to_assets]
    insurance_liabilities:
      label: "Insurance contract liabilities, with claims payable and unvested benefits"
      credit: true
      items: [insurance_contract_liabilities, claims_payable, unvested_policy_benefits]
    reinsurance_liabilities:
      label: Reinsurance contract liabilities
      credit: true
      items: [reinsurance_contract_liabilities]
    investment_liabilities:
      {label: Investment contract liabilities, credit: true, items: [investment_contracts]}
    remaining_liabilities:
      label: Other liabilities
      credit: true
      items: [current_tax_payable, deferred_tax_liability, other_liabilities]
    adjustments_to_liabilities:
      label: Manual adjustments to liabilities
      credit: true
      items: [adjustment_liabilities, adjustment_policy_liabilities]
    total_liabilities:
      label: Total liabilities
      lines: [insurance_liabilities, reinsurance_liabilities, investment_liabilities,
        remaining_liabilities, adjustments_to_liabilities]
    total_equity:
      label: Total equity
      credit: true
      items: [share_capital, own_credit_reserve, opening_retained_profits,
        retained_profit_of_period, distributions]
