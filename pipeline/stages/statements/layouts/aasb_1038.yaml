# A line adds up `items` (debits positive, or credits if `credit`), or other `lines` and `less`.
income_statement:
  title: Statement of comprehensive income
  by: [linkage]
  lines:
    premium_revenue: {label: Premium revenue, credit: true, items: [premiums]}
    reinsurance_revenue:
      label: Reinsurance recoveries and commission
      credit: true
      items: [reinsurance_recoveries, reinsurance_commission]
    investment_revenue: {label: Investment revenue, credit: true, items: [investment_income]}
    fee_revenue: {label: Fees and other revenue, credit: true, items: [fee_revenue, other_revenue]}
    adjustments_to_revenue:
      {label: Manual adjustments to revenue, credit: true, items: [adjustment_revenue]}
    total_revenue:
      label: Total revenue
      lines: [premium_revenue, reinsurance_revenue, investment_revenue, fee_revenue,
        adjustments_to_revenue]
    claims_expense:
      label: Claims and other benefits
      items: [claims, surrenders, maturities, annuities, bonuses_paid]
    outward_reinsurance: {label: Outward reinsurance premiums, items: [reinsurance_premiums]}
    commission: {label: Commission, items: [commission]}
    acquisition_expenses: {label: Acquisition expenses, items: [acquisition_expenses]}
    maintenance_expenses: {label: Maintenance expenses, items: [maintenance_expenses, stamp_duty]}
    investment_expenses: {label: Investment management expenses, items: [investment_expenses]}
    other_expenses: {label: One-off and other expenses, items: [one_off_expenses, expenses]}
    change_in_insurance_liabilities:
      label: Increase in life insurance contract liabilities
      items: [insurance_liability_increase, bonuses_declared, insurance_deposits]
    change_in_reinsurance_asset:
      {label: Decrease in policy liabilities ceded, items: [reinsurance_asset_decrease]}
    change_in_investment_liabilities:
      label: "Increase in life investment contract liabilities, net of deposits"
      items: [investment_contract_increase, investment_deposits]
    change_in_unvested_benefits:
      {label: Increase in unvested policy benefits, items: [unvested_benefits_increase]}
    adjustments_to_expenses: {label: Manual adjustments to expenses, items: [adjustment_expense]}
    total_expenses:
      label: Total expenses
      lines: [claims_expense, outward_reinsurance, commission, acquisition_expenses,
        maintenance_expenses, investment_expenses, other_expenses, change_in_insurance_liabilities,
        change_in_reinsurance_asset, change_in_investment_liabilities, change_in_unvested_benefits,
        adjustments_to_expenses]
    profit_before_tax: {label: Profit before tax, lines: [total_revenue], less: [total_expenses]}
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
  by: [linkage]
  lines:
    cash: {label: Cash, items: [cash]}
    investments: {label: Investments, items: [investments]}
    receivables: {label: Receivables, items: [receivables]}
    due_from_other_funds: {label: Due from (to) other funds, items: [recharges]}
    reinsurance_asset: {label: Policy liabilities ceded to reinsurers, items: [reinsurance_asset]}
    deferred_tax_asset: {label: Deferred tax asset, items: [deferred_tax_asset]}
    other_assets: {label: Other assets, items: [other_assets]}
    adjustments_to_assets: {label: Manual adjustments to assets, items: [adjustment_assets]}
    total_assets:
      label: Total assets
      lines: [cash, investments, receivables, due_from_other_funds, reinsurance_asset,
        deferred_tax_asset, other_assets, adjustments_to_assets]
    claims_payable: {label: Claims payable, credit: true, items: [claims_payable]}
    current_tax_payable: {label: Current tax payable, credit: true, items: [current_tax_payable]}
    deferred_tax_liability:
      {label: Deferred tax liability, credit: true, items: [deferred_tax_liability]}
    other_liabilities: {label: Other liabilities, credit: true, items: [other_liabilities]}
    adjustments_to_liabilities:
      label: Manual adjustments to other liabilities
      credit: true
      items: [adjustment_liabilities]
    insurance_contract_liabilities:
      label: Life insurance contract liabilities
      credit: true
      items: [insurance_liabilities, declared_bonuses]
    investment_contract_liabilities:
      {label: Life investment contract liabilities, credit: true, items: [investment_contracts]}
    adjustments_to_policy_liabilities:
      label: Manual adjustments to policy liabilities
      credit: true
      items: [adjustment_policy_liabilities]
    unvested_policy_benefits:
      {label: Unvested policy benefits, credit: true, items: [unvested_policy_benefits]}
    total_liabilities:
      label: Total liabilities
      lines: [claims_payable, current_tax_payable, deferred_tax_liability, other_liabilities,
        adjustments_to_liabilities, insurance_contract_liabilities, investment_contract_liabilities,
        adjustments_to_policy_liabilities, unvested_policy_benefits]
    share_capital: {label: Share capital, credit: true, items: [share_capital]}
    own_credit_reserve: {label: Own credit reserve, credit: true, items: [own_credit_reserve]}
    retained_profits: {label: Retained profits, credit: true, items: [shareholder_retained_profits]}
    total_equity:
      {label: Total equity, lines: [share_capital, own_credit_reserve, retained_profits]}

changes_in_equity:
  title: Changes in retained profits and reserves
  by: [linkage]
  lines:
    opening_reserves:
      label: Opening retained profits and reserves
      credit: true
      items: [opening_shareholder_retained_profits, opening_own_credit_reserve]
    comprehensive_income: {label: Total comprehensive income, lines: [total_comprehensive_income]}
    transfers:
      label: Transfers from (to) other funds
      credit: true
      items: [transfers, participating_transfers]
    dividends: {label: Dividends, credit: true, items: [dividends]}
    closing_reserves:
      label: Closing retained profits and reserves
      lines: [opening_reserves, comprehensive_income, transfers, dividends]

policy_liabilities:
  title: Components of policy liabilities
  period: balance
  by: [product_group]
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
    gross_policy_liabilities:
      label: Gross policy liabilities
      lines: [best_estimate_liability, future_bonuses, future_profits, cost_of_declared_bonuses,
        adjusted_components]
    ceded_liabilities: {label: Reinsured policy liabilities, items: [reinsurance_asset]}
    net_policy_liabilities:
      {label: Net policy liabilities, lines: [gross_policy_liabilities], less: [ceded_liabilities]}

liability_movements:
  title: Movements in policy liabilities
  by: [product_group]
  lines:
    opening_insurance:
      label: Opening life insurance contract liabilities
      credit: true
      items: [opening_insurance_liabilities, opening_declared_bonuses]
    insurance_deposits:
      {label: "Deposits, less withdrawals and fees", credit: true, items: [insurance_deposits]}
    insurance_increase:
      label: Increase recognised in profit
      items: [insurance_liability_increase, insurance_deposits]
    bonuses_declared: {label: Bonuses declared, items: [bonuses_declared]}
    closing_insurance:
      label: Closing life insurance contract liabilities
      lines: [opening_insurance, insurance_deposits, insurance_increase, bonuses_declared]
    opening_investment:
      label: Opening life investment contract liabilities
      credit: true
      items: [opening_investment_contracts]
    investment_deposits:
      {label: "Deposits, less withdrawals and fees", credit: true, items: [investment_deposits]}
    investment_increase:
      label: Increase recognised in profit
      items: [investment_contract_increase, investment_deposits]
    own_credit_change: {label: Change in own credit risk, credit: true, items: [own_credit_gain]}
    closing_investment:
      label: Closing life investment contract liabilities
      lines: [opening_investment, investment_deposits, investment_increase, own_credit_change]
    opening_adjustments:
      label: Opening manual adjustments
      credit: true
      items: [opening_adjustment_policy_liabilities]
    adjustments_increase:
      label: "Manual adjustments made, less those reversed"
      credit: true
      items: [adjustment_policy_liability_increase]
    closing_adjustments:
      {label: Closing manual adjustments, lines: [opening_adjustments, adjustments_increase]}
    opening_ceded: {label: Opening policy liabilities ceded, items: [opening_reinsurance_asset]}
    ceded_increase:
      {label: Increase recognised in profit, credit: true, items: [reinsurance_asset_decrease]}
    closing_ceded: {label: Closing policy liabilities ceded, lines: [opening_ceded, ceded_increase]}
    closing_net_liabilities:
      label: Closing net policy liabilities
      lines: [closing_insurance, closing_investment, closing_adjustments]
      less: [closing_ceded]

components_of_profit:
  title: Components of profit
  by: [linkage]
  lines:
    planned_margins:
      label: Planned margins of revenues over expenses released
      credit: true
      items: [profit_planned_margins]
    experience:
      label: Difference between actual and assumed experience
      credit: true
      items: [profit_acquisition, profit_maintenance, profit_mortality, profit_morbidity,
        profit_discontinuance, profit_investment, profit_tax, profit_other]
    changed_assumptions:
      label: Effects of changes to assumptions and market rates
      credit: true
      items: [profit_assumptions, profit_earning_rates]
    loss_recognition:
      {label: Losses reversed (recognised), credit: true, items: [profit_loss_recognition]}
    capital_earnings:
      label: Earnings on assets in excess of policy liabilities
      credit: true
      items: [profit_capital_earnings]
    adjustments_to_profit: {label: Manual adjustments, credit: true, items: [profit_adjustments]}
    untraced: {label: Untraced, credit: true, items: [profit_untraced]}
    operating_profit:
      label: Life Act operating profit after tax
      lines: [planned_margins, experience, changed_assumptions, loss_recognition, capital_earnings,
        adjustments_to_profit, untraced]
    policy_owner_share:
      label: Less bonuses and the increase in unvested policy benefits
      items: [bonuses_paid, bonuses_declared, unvested_benefits_increase]
    shareholder_profit:
      {label: Profit after tax, lines: [operating_profit], less: [policy_owner_share]}

assumption_changes:
  title: Effect of changes in assumptions on net policy liabilities
  by: [product_group]
  lines:
    mortality_bel:
      {label: "Mortality: best estimate liability", credit: true, items: [assumption_mortality_bel]}
    morbidity_bel:
      {label: "Morbidity: best estimate liability", credit: true, items: [assumption_morbidity_bel]}
    terminations_bel:
      label: "Claim terminations: best estimate liability"
      credit: true
      items: [assumption_terminations_bel]
    lapses_bel:
      label: "Discontinuance: best estimate liability"
      credit: true
      items: [assumption_lapses_bel]
    commission_bel:
      label: "Commission: best estimate liability"
      credit: true
      items: [assumption_commission_bel]
    expenses_bel:
      {label: "Expenses: best estimate liability", credit: true, items: [assumption_expenses_bel]}
    market_rates_bel:
      label: "Market rates: best estimate liability"
      credit: true
      items: [assumption_market_rates_bel]
    other_bel:
      {label: "Other: best estimate liability", credit: true, items: [assumption_other_bel]}
    bel_change:
      label: Increase in the best estimate liability
      lines: [mortality_bel, morbidity_bel, terminations_bel, lapses_bel, commission_bel,
        expenses_bel, market_rates_bel, other_bel]
    mortality_margins:
      {label: "Mortality: future margins", credit: true, items: [assumption_mortality_margins]}
    morbidity_margins:
      {label: "Morbidity: future margins", credit: true, items: [assumption_morbidity_margins]}
    terminations_margins:
      label: "Claim terminations: future margins"
      credit: true
      items: [assumption_terminations_margins]
    lapses_margins:
      {label: "Discontinuance: future margins", credit: true, items: [assumption_lapses_margins]}
    commission_margins:
      {label: "Commission: future margins", credit: true, items: [assumption_commission_margins]}
    expenses_margins:
      {label: "Expenses: future margins", credit: true, items: [assumption_expenses_margins]}
    market_rates_margins:
      label: "Market rates: future margins"
      credit: true
      items: [assumption_market_rates_margins]
    other_margins: {label: "Other: future margins", credit: true, items: [assumption_other_margins]}
    margin_change:
      label: Increase in future margins before loss recognition
      lines: [mortality_margins, morbidity_margins, terminations_margins, lapses_margins,
        commission_margins, expenses_margins, market_rates_margins, other_margins]
    losses_on_reset:
      label: Losses recognised (reversed) when margins were reset
      credit: true
      items: [assumption_losses]
    liability_change:
      label: Increase in net policy liabilities
      lines: [bel_change, margin_change, losses_on_reset]

tax:
  title: Income tax, and risk liabilities for the tax return
  by: [class]
  lines:
    current_tax: {label: "Current tax, from the ledger", items: [current_tax]}
    deferred_tax:
      {label: Deferred tax on movements in policy liabilities, items: [deferred_tax_expense]}
    adjusted_tax: {label: Manual adjustments, items: [adjustment_tax]}
    tax_expense: {label: Income tax expense, lines: [current_tax, deferred_tax, adjusted_tax]}
    risk_liabilities:
      label: "Risk policy liabilities, net of reinsurance"
      credit: true
      items: [risk_policy_liability]
    risk_losses: {label: Less cumulative losses, credit: true, items: [risk_cumulative_losses]}
    risk_liabilities_for_tax:
      label: Risk liabilities net of cumulative losses
      lines: [risk_liabilities]
      less: [risk_losses]
    opening_risk_liabilities:
      label: "Opening risk policy liabilities, net of reinsurance"
      credit: true
      items: [opening_risk_policy_liability]
    opening_risk_losses:
      {label: Less opening cumulative losses, credit: true, items: [opening_risk_cumulative_losses]}
    opening_risk_liabilities_for_tax:
      label: Opening risk liabilities net of cumulative losses
      lines: [opening_risk_liabilities]
      less: [opening_risk_losses]
    increase_for_tax:
      label: "Increase in risk liabilities, for the tax return"
      lines: [risk_liabilities_for_tax]
      less: [opening_risk_liabilities_for_tax]
