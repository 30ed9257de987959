apiVersion: v3.2.0
kind: DataContract
id: claims
version: 1.0.0
status: active
schema:
  - name: claims
    description: >-
      All the claims of recent years, as they stand at the valuation date. Amounts are totals for
      the row.
    dataGranularityDescription: One row per claim.
    properties:
      - name: claim_id
        description: The claim number, kept as text.
        logicalType: string
        required: true
        primaryKey: true
      - name: policy_id
        description: The policy number, kept as text.
        logicalType: string
        required: true
      - name: benefit_id
        description: Tells apart the benefits of one policy.
        logicalType: string
        customProperties: [{property: default, value: ""}]
      - name: life_id
        description: Ties together the cover on one life, for reinsurance retention.
        logicalType: string
        classification: personal
      - name: product
        description: A product in office.yaml.
        logicalType: string
        required: true
      - name: claim_type
        description: The event claimed for.
        logicalType: string
        required: true
        classification: personal
        enum: [{value: death}, {value: tpd}, {value: trauma}, {value: income}]
      - name: incidence_date
        description: When the insured event happened.
        logicalType: date
        required: true
        classification: personal
        customProperties: [{property: dateWindow, value: past}]
      - name: reported_date
        description: When the office was told.
        logicalType: date
        required: true
        customProperties: [{property: dateWindow, value: past}]
      - name: status
        description: Admitted is a lump sum not yet paid; in_payment is an income claim.
        logicalType: string
        required: true
        enum:
          - value: pending
          - value: admitted
          - value: in_payment
          - value: closed
          - value: declined
      - name: amount
        description: >-
          The lump sum claimed, with attached bonuses; for income, the total cost estimated when
          reported.
        logicalType: number
        physicalType: decimal(18, 2)
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: admission_probability
        description: For pending claims. Blank takes the basis's admission_rate.
        logicalType: number
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: ceded_share
        description: The reinsurer's share.
        logicalType: number
        logicalTypeOptions: {minimum: 0, maximum: 1}
        customProperties: [{property: default, value: 0}]
      - name: incurred_in_year
        description: >-
          Charged to the ledger's claims in the year to date, as lump sums admitted and income paid.
        logicalType: number
        physicalType: decimal(18, 2)
        customProperties: [{property: default, value: 0}]
      - name: claim_count
        description: >-
          The number of claims in payment that the row stands for, which may be fractional.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 1}]
      - name: monthly_benefit
        description: Today's benefit, per claim. Needed for a claim in payment.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
      - name: benefit_start_date
        description: When the waiting period ends. Needed for a claim in payment.
        logicalType: date
        customProperties: [{property: dateWindow, value: near}]
      - name: benefit_end_date
        description: When the benefit period ends. Needed for a claim in payment.
        logicalType: date
        customProperties: [{property: dateWindow, value: future}]
      - name: date_of_birth
        description: Needed for a claim in payment.
        logicalType: date
        classification: personal
        customProperties: [{property: dateWindow, value: past}]
      - name: sex
        description: Needed for a claim in payment.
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
