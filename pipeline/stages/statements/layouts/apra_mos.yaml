# Working papers on the Life Act's measure, in the manner of APRA's forms before July 2023.
balance_sheet:
  title: "Working paper: financial position (LRF 300)"
  period: balance
  lines:
    investments: {label: Cash and investments, items: [cash, investments]}
    other_assets:
      {label: Other assets, items: [receivables, recharges, deferred_tax_asset, other_assets]}
    reinsured_policy_liabilities: {label: Reinsured policy liabilities, items: [reinsurance_asset]}
    adjustments_to_assets: {label: Manual adjustments to assets, items: [adjustment_assets]}
    total_assets:
      label: Total assets
      lines: [investments, other_assets, reinsured_policy_liabilities, adjustments_to_assets]
    gross_policy_liabilities:
      label: "Gross policy liabilities, with declared bonuses"
      credit: true
      items: [insurance_liabilities, investment_contracts, declared_bonuses]
    adjustments_to_policy_liabilities:
      label: Manual adjustments to policy liabilities
      credit: true
      items: [adjustment_policy_liabilities]
    other_liabilities:
      label: Other liabilities
      credit: true
      items: [claims_payable, current_tax_payable, deferred_tax_liability, other_liabilities]
    adjustments_to_liabilities:
      label: Manual adjustments to other liabilities
      credit: true
      items: [adjustment_liabilities]
    total_liabilities:
      label: Total liabilities
      lines: [gross_policy_liabilities, adjustments_to_policy_liabilities, other_liabilities,
        adjustments_to_liabilities]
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
  title: "Working paper: income statement (LRF 310)"
  by: [class]
  lines:
    net_premiums:
      {label: "Premiums, net of reinsurance", credit: true, items: [premiums, reinsurance_premiums]}
    investment_income: {label: Investment income, credit: true, items: [investment_income]}
    other_revenue:
      {label: Fees and other revenue, credit: true, items: [fee_revenue, other_revenue]}
    adjustments_to_revenue:
      {label: Manual adjustments to revenue, credit: true, items: [adjustment_revenue]}
    total_revenue:
      label: Total revenue
      lines: [net_premiums, investment_income, other_revenue, adjustments_to_revenue]
    net_policy_payments:
      label: "Policy payments, net of reinsurance"
      items: [claims, surrenders, maturities, annuities, reinsurance_recoveries]
    operating_expenses:
      label: "Operating expenses, net of reinsurance commission"
      items: [commission, reinsurance_commission, acquisition_expenses, maintenance_expenses,
        investment_expenses, one_off_expenses, expenses, stamp_duty]
    change_in_net_policy_liabilities:
      label: "Increase in net policy liabilities, net of deposits"
      items: [insurance_liability_increase, investment_contract_increase,
        reinsurance_asset_decrease, insurance_deposits, investment_deposits]
    adjustments_to_expenses: {label: Manual adjustments to expenses, items: [adjustment_expense]}
    total_expenses:
      label: Total expenses
      lines: [net_policy_payments, operating_expenses, change_in_net_policy_liabilities,
        adjustments_to_expenses]
    profit_before_tax:
      {label: Operating profit before tax, lines: [total_revenue], less: [total_expenses]}
    income_tax: {label: Income tax, items: [current_tax, deferred_tax_expense]}
    adjustments_to_tax: {label: Manual adjustments to tax, items: [adjustment_tax]}
    profit_after_tax:
      label: Operating profit after tax
      lines: [profit_before_tax]
      less: [income_tax, adjustments_to_tax]

retained_profits:
  title: "Working paper: retained profits (LRF 340)"
  lines:
    opening_policy_owners:
      label: Policy owners' opening retained profits
      credit: true
      items: [opening_australian_policy_owners, opening_overseas_policy_owners]
    opening_shareholders:
      label: Shareholders' opening retained profits
      credit: true
      items: [opening_shareholders_participating, opening_shareholders_other]
    opening_retained_profits:
      {label: Opening retained profits, lines: [opening_policy_owners, opening_shareholders]}
    shareholder_profit:
      {label: Shareholder profit, credit: true, items: [allocated_to_shareholders]}
    interim_and_terminal_bonuses: {label: Interim and terminal bonuses, items: [bonuses_paid]}
    declared_bonuses: {label: Declared bonuses, items: [bonuses_declared]}
    change_in_policy_owner_retained_profits:
      label: Increase in policy owners' retained profits
      credit: true
      items: [allocated_to_policy_owners, bonuses_paid, bonuses_declared]
    profit_allocated:
      label: "Operating profit after tax, as allocated"
      lines: [shareholder_profit, interim_and_terminal_bonuses, declared_bonuses,
        change_in_policy_owner_retained_profits]
    bonuses_distributed:
      {label: Bonuses distributed, credit: true, items: [bonuses_paid, bonuses_declared]}
    participating_transfers:
      {label: Transfers of participating profit, credit: true, items: [participating_transfers]}
    other_transfers:
      {label: Other transfers from (to) other funds, credit: true, items: [transfers]}
    dividends: {label: Dividends, credit: true, items: [dividends]}
    closing_retained_profits:
      label: Closing retained profits
      lines: [opening_retained_profits, profit_allocated, bonuses_distributed,
        participating_transfers, other_transfers, dividends]

reconciliation_to_accounts:
  title: "Working paper: reconciliation to the general purpose accounts (LRF 340)"
  lines:
    life_act_profit: {label: Operating profit after tax, lines: [profit_after_tax]}
    policy_owner_profit:
      label: Less profit allocated to policy owners
      credit: true
      items: [allocated_to_policy_owners]
    deficit_increase:
      label: "Less increase in policy owners' deficit, borne by shareholders"
      items: [policy_owner_deficit_increase]
    aasb_1038_profit:
      label: Profit after tax under AASB 1038
      lines: [life_act_profit]
      less: [policy_owner_profit, deficit_increase]
    life_act_net_assets: {label: Net assets, lines: [total_equity]}
    unvested_policy_benefits:
      label: "Less policy owners' retained profits, where they are a liability"
      credit: true
      items: [unvested_policy_benefits]
    aasb_1038_equity:
      label: Total equity under AASB 1038
      lines: [life_act_net_assets]
      less: [unvested_policy_benefits]

policy_liabilities:
  title: "Working paper: policy liabilities (LRF 400)"
  period: balance
  by: [class, apra_group]
  lines:
    future_benefits:
      {label: Value of future policy benefits, credit: true, items: [gross_future_benefits]}
    future_expenses:
      {label: Value of future expenses and commission, credit: true, items: [gross_future_expenses]}
    future_premiums: {label: Value of future premiums, credit: true, items: [gross_future_premiums]}
    claims_reserves: {label: Claims reserves, credit: true, items: [gross_claims_reserves]}
    accumulations:
      {label: Account balances and unearned premiums, credit: true, items: [gross_accumulations]}
    acquisition_costs:
      {label: Future charges for acquisition costs, credit: true, items: [gross_acquisition_costs]}
    other_components:
      {label: Other reserves and provisions, credit: true, items: [gross_other_components]}
    best_estimate_liability:
      label: Best estimate liability
      lines: [future_benefits, future_expenses, future_premiums, claims_reserves, accumulations,
        acquisition_costs, other_components]
    future_bonuses: {label: Value of future bonuses, credit: true, items: [gross_future_bonuses]}
    future_profits:
      {label: Value of future shareholder profits, credit: true, items: [gross_future_profits]}
    cost_of_declared_bonuses:
      {label: Bonuses declared at the date, credit: true, items: [declared_bonuses]}
    adjusted_components:
      {label: Manual adjustments, credit: true, items: [adjustment_policy_liabilities]}
    gross_liabilities:
      label: Gross policy liabilities
      lines: [best_estimate_liability, future_bonuses, future_profits, cost_of_declared_bonuses,
        adjusted_components]
    ceded_liabilities: {label: Reinsured policy liabilities, items: [reinsurance_asset]}
    net_policy_liabilities:
      {label: Net policy liabilities, lines: [gross_liabilities], less: [ceded_liabilities]}
    cumulative_losses:
      label: "Cumulative losses, net of reinsurance (not a liability)"
      credit: true
      items: [risk_cumulative_losses, other_cumulative_losses]

sources_of_profit:
  title: "Working paper: sources of profit (LRF 430)"
  by: [class, apra_group]
  lines:
    capital_earnings:
      label: Earnings on assets in excess of policy liabilities
      credit: true
      items: [profit_capital_earnings]
    planned_margins: {label: Profit margins emerging, credit: true, items: [profit_planned_margins]}
    acquisition_experience: {label: Acquisition, credit: true, items: [profit_acquisition]}
    maintenance_experience: {label: Maintenance expenses, credit: true, items: [profit_maintenance]}
    mortality_experience: {label: Mortality, credit: true, items: [profit_mortality]}
    morbidity_experience: {label: Morbidity, credit: true, items: [profit_morbidity]}
    discontinuance_experience: {label: Discontinuance, credit: true, items: [profit_discontinuance]}
    investment_experience: {label: Investment, credit: true, items: [profit_investment]}
    earning_rates_experience:
      {label: Changed earning rates, credit: true, items: [profit_earning_rates]}
    tax_experience: {label: Tax, credit: true, items: [profit_tax]}
    other_experience: {label: Other, credit: true, items: [profit_other]}
    experience:
      label: Experience profit
      lines: [acquisition_experience, maintenance_experience, mortality_experience,
        morbidity_experience, discontinuance_experience, investment_experience,
        earning_rates_experience, tax_experience, other_experience]
    changed_assumptions: {label: Changed assumptions, credit: true, items: [profit_assumptions]}
    loss_recognition:
      {label: Losses reversed (recognised), credit: true, items: [profit_loss_recognition]}
    adjustments_to_profit: {label: Manual adjustments, credit: true, items: [profit_adjustments]}
    untraced: {label: Untraced, credit: true, items: [profit_untraced]}
    profit_analysed:
      label: Operating profit after tax
      lines: [capital_earnings, planned_margins, experience, changed_assumptions, loss_recognition,
        adjustments_to_profit, untraced]
