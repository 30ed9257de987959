apiVersion: v3.2.0
kind: DataContract
id: policy_cash
version: 1.0.0
status: active
schema:
  - name: policy_cash
    description: >-
      Each benefit's cash flows in the year to date, on an accrual basis, including benefits that
      have left. Amounts are positive, and each ties to a ledger role.
    dataGranularityDescription: At most one row per benefit.
    properties:
      - name: policy_id
        description: The policy number, kept as text.
        logicalType: string
        required: true
        primaryKey: true
      - name: benefit_id
        description: Tells apart the benefits of one policy.
        logicalType: string
        primaryKey: true
        customProperties: [{property: default, value: ""}]
      - name: product
        description: A product in office.yaml.
        logicalType: string
        required: true
      - name: premiums
        description: Premiums due, other than for accounts and investment contracts.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: deposits
        description: Paid in to accounts and investment contracts.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: initial_commission
        description: Commission on new business.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: renewal_commission
        description: All other commission.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: claims
        description: Lump sums admitted and income paid.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: surrenders
        description: Surrender values.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: maturities
        description: Maturity benefits.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: annuities
        description: Lifetime annuity payments.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: bonuses_paid
        description: Interim and terminal bonuses.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: withdrawals
        description: Paid out of accounts and investment contracts.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: fees
        description: Ongoing fees taken from accounts.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: entry_fees
        description: Fees taken from deposits.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: interest_credited
        description: Earnings credited to accounts, which may be negative.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: reinsurance_premiums
        description: Due to reinsurers.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: reinsurance_recoveries
        description: Claims recovered from reinsurers.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: reinsurance_commission
        description: Commission due from reinsurers.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
