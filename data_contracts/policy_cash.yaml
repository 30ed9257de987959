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
    customProperties:
      - property: sumInsured
        value: >-
          (select arg_min(known.cover, known.rank) from benefit_cover as known where known.policy_id
          = policy_cash.policy_id and known.benefit_id = policy_cash.benefit_id)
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
        relationships: [{to: products.product}]
      - name: premiums
        description: >-
          Premiums due, other than for accounts and investment contracts. They include policy fees,
          and leave out stamp duty that is passed on.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: deposits
        description: Paid in to accounts and investment contracts.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: initial_commission
        description: Commission on new business, before any clawback.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: renewal_commission
        description: All other commission.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: commission_clawback
        description: Commission returned on a lapse. The ledger's commission is net of it.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: stamp_duty
        description: Stamp duty that the office bears.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: claims
        description: >-
          Lump sums admitted and income paid. For an account, only what is above its balance.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: guarantee_payments
        description: >-
          The part of an account's `claims` that its guarantee paid. Needed only if its product has
          both `insurance` and a `guarantee`.
        logicalType: number
        physicalType: decimal(18, 2)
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
        description: Paid out of accounts and investment contracts, after any surrender charge.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: fees
        description: Ongoing fees, insurance charges and surrender charges taken from accounts.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: surrender_charges
        description: The part of `fees` that lapses forfeited. It serves the analysis of profit.
        logicalType: number
        physicalType: decimal(18, 2)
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
    quality:
      - name: flows_suit_product
        description: >-
          Accounts and investment contracts have deposits and withdrawals, other products have
          premiums and benefits, and a supplied product has no rows. An account has claims only if it
          has insurance or a guarantee, and surrender charges are part of fees.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind = 'supplied' or if(kind = 'account' or method = 'investment_contract',
            abs(premiums) + if(is_insured_account or guaranteed_share is not null, 0, abs(claims))
            + abs(surrenders) +
            abs(maturities) + abs(annuities), abs(deposits) + abs(withdrawals)) > 0 or
            surrender_charges > greatest(fees, 0)
          shows: [product, premiums, claims, surrenders, maturities, annuities, deposits, withdrawals]
      - name: stamp_duty_is_borne
        description: >-
          Only a product whose stamp_duty is `borne` has any here. Leave duty that is passed on out
          of both this column and the premiums, or correct the product in office.yaml.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: stamp_duty != 0 and not bears_duty
          shows: [product, stamp_duty]
      - name: clawback_is_given_apart
        description: >-
          Initial commission and clawback are not negative. Clawback that is netted from commission
          is analysed as acquisition or alterations, and not as lapses: give it, as a positive
          amount, in commission_clawback.
        severity: warning
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: initial_commission < 0 or commission_clawback < 0
          shows: [initial_commission, commission_clawback]
      - name: guarantee_payments_are_claims
        description: >-
          Only a product with a `guarantee` has guarantee_payments, and they are part of its claims.
          If it has `insurance` too, a row with claims gives them, even as 0; if not, they are all
          of its claims.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            case when guaranteed_share is null then guarantee_payments != 0 when is_insured_account
            then coalesce(abs(guarantee_payments) > abs(claims), claims != 0) else
            guarantee_payments != claims end
          shows: [product, claims, guarantee_payments]
      - name: benefit_is_known
        description: >-
          Each row belongs to a benefit of the same product that is listed, was in force at the
          opening date, is new, or has a claim.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            not exists (select 1 from known_benefits as known where known.policy_id =
            policy_cash.policy_id and known.benefit_id = policy_cash.benefit_id and known.product =
            policy_cash.product) and not exists (select 1 from claims as claim where claim.policy_id
            = policy_cash.policy_id and claim.product = policy_cash.product)
          shows: [product]
          needs: [opening_policies]
      - name: balances_roll_forward
        description: >-
          For an account with contributions, insurance or a surrender charge, the opening balance +
          deposits - entry_fees - fees + interest_credited - withdrawals is today's balance.
        severity: warning
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          exceptions: balance_breaks
          needs: [opening_policies]
      - name: premiums_agree_with_ledger
        description: >-
          Premiums and deposits equal the ledger's, by product group where the ledger has groups and
          otherwise by fund.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          figures: cash_to_ledger
          sides: [Policy cash, Ledger]
          variables:
            source: policy_cash
            roles: [premiums, deposits]
          tolerance: 1
          needs: [ledger]
      - name: claims_agree_with_ledger
        description: >-
          Claims equal the ledger's, by product group where the ledger has groups and otherwise by
          fund.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          figures: cash_to_ledger
          sides: [Policy cash, Ledger]
          variables:
            source: policy_cash
            roles: [claims]
          tolerance: 1
          needs: [ledger]
      - name: other_flows_agree_with_ledger
        description: >-
          Commission, stamp duty, other benefits, withdrawals, fees and reinsurance each equal the
          ledger's, by product group where the ledger has groups and otherwise by fund.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          figures: cash_to_ledger
          sides: [Policy cash, Ledger]
          variables:
            source: policy_cash
            roles:
              - commission
              - stamp_duty
              - surrenders
              - maturities
              - annuities
              - bonuses_paid
              - withdrawals
              - fee_revenue
              - reinsurance_premiums
              - reinsurance_recoveries
              - reinsurance_commission
          tolerance: 1
          needs: [ledger]
