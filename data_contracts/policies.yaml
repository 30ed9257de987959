apiVersion: v3.2.0
kind: DataContract
id: policies
version: 1.0.0
status: active
schema:
  - name: policies
    description: >-
      The benefits in force at the valuation date, including those on disability claim. Amounts are
      per policy.
    dataGranularityDescription: One row per benefit.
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
      - name: life_id
        description: Ties together the cover on one life, for reinsurance retention.
        logicalType: string
        classification: personal
      - name: product
        description: A product in office.yaml.
        logicalType: string
        required: true
      - name: date_of_birth
        description: Needed for lump sums, disability income, accounts and lifetime annuities.
        logicalType: date
        classification: personal
        customProperties: [{property: dateWindow, value: past}]
      - name: sex
        description: Needed wherever the date of birth is.
        logicalType: string
        classification: personal
        enum: [{value: M}, {value: F}]
      - name: smoker
        description: N for a non-smoker, S for a smoker.
        logicalType: string
        classification: personal
        enum: [{value: "N"}, {value: S}]
      - name: occupation
        description: The occupation class, as the tables name it.
        logicalType: string
        classification: personal
      - name: commencement_date
        description: The first day of cover.
        logicalType: date
        required: true
        customProperties: [{property: dateWindow, value: past}]
      - name: expiry_date
        description: >-
          The day after the last day of cover. Blank or 9999-12-31 runs to the product's final_age.
        logicalType: date
        customProperties:
          - {property: dateWindow, value: future}
          - {property: openEnded, value: true}
      - name: sum_insured
        description: The yearly benefit for disability income and annuities; 0 for accounts.
        logicalType: number
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: annual_premium
        description: The current yearly premium; 0 if there is none.
        logicalType: number
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: single_premium
        description: The purchase price of an annuity or account.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 0}]
      - name: payments_per_year
        description: Of premiums or annuity payments. Blank takes the product's.
        logicalType: integer
        enum: [{value: 1}, {value: 2}, {value: 4}, {value: 12}]
      - name: premium_years
        description: Years from commencement for which premiums are paid. Blank is throughout.
        logicalType: integer
        logicalTypeOptions: {minimum: 0, maximum: 130}
      - name: policy_count
        description: The number of policies that the row stands for, which may be fractional.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 1}]
      - name: loading
        description: The extra claim rate, where 0.5 is 50% more.
        logicalType: number
        classification: personal
        logicalTypeOptions: {minimum: -1, maximum: 20}
        customProperties: [{property: default, value: 0}]
      - name: bonuses
        description: >-
          Attached reversionary bonuses, without any declared on the valuation date itself.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 0}]
      - name: account_balance
        description: The balance of an investment account or investment-linked policy.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 0}]
      - name: units
        description: The units held by an investment-linked policy.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 0}]
      - name: waiting_months
        description: The waiting period. Needed for disability income.
        logicalType: integer
        logicalTypeOptions: {minimum: 0, maximum: 120}
      - name: benefit_months
        description: The longest that an income claim is paid. Blank is to expiry.
        logicalType: integer
        logicalTypeOptions: {minimum: 1, maximum: 1560}
      - name: guarantee_years
        description: Years from commencement for which an annuity is paid regardless of death.
        logicalType: integer
        logicalTypeOptions: {minimum: 0, maximum: 100}
        customProperties: [{property: default, value: 0}]
      - name: reversion_share
        description: The share of an annuity that continues to the second life.
        logicalType: number
        logicalTypeOptions: {minimum: 0, maximum: 1}
        customProperties: [{property: default, value: 0}]
      - name: second_date_of_birth
        description: Of the second life. Needed if there is a reversion.
        logicalType: date
        classification: personal
        customProperties: [{property: dateWindow, value: past}]
      - name: second_sex
        description: Of the second life. Needed if there is a reversion.
        logicalType: string
        classification: personal
        enum: [{value: M}, {value: F}]
      - name: contract_group
        description: The AASB 17 group of contracts.
        logicalType: string
