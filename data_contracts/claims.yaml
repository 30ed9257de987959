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
    dataGranularityDescription: One row per claim, and one for each later change in its estimate.
    customProperties:
      - {property: sumInsured, value: amount}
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
        relationships: [{to: products.product}]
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
          reported. A negative amount reduces an earlier row's estimate, as at its own reported date.
        logicalType: number
        physicalType: decimal(18, 2)
        required: true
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
    quality:
      - name: dates_are_in_order
        description: >-
          A claim is incurred, then reported, by the valuation date. The life is born before it, and
          benefits start after it and before they end.
        severity: error
        dimension: consistency
        tags: [unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            incidence_date > reported_date or reported_date > valuation_date or date_of_birth >
            incidence_date or benefit_start_date < incidence_date or (status = 'in_payment' and
            benefit_end_date < benefit_start_date)
          shows: [date_of_birth, incidence_date, reported_date, benefit_start_date, benefit_end_date]
      - name: payment_terms_are_given
        description: >-
          A claim in payment has a monthly benefit, benefit start and end dates, a date of birth and
          a sex.
        severity: error
        dimension: completeness
        tags: [unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            status = 'in_payment' and (monthly_benefit is null or benefit_start_date is null or
            benefit_end_date is null or date_of_birth is null or sex is null)
          shows: [monthly_benefit, benefit_start_date, benefit_end_date, date_of_birth, sex]
      - name: type_suits_product_and_status
        description: >-
          Disability income has only income claims, and group risk may have them. Only an income
          claim is in_payment, and it is never admitted. A supplied product has no claims.
        severity: error
        dimension: consistency
        tags: [unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind = 'supplied' or if(claim_type = 'income', status = 'admitted' or kind not in
            ('disability_income', 'group_risk'), status = 'in_payment' or kind =
            'disability_income')
          shows: [product, claim_type, status]
      - name: payment_has_not_ended
        description: A claim in payment has not passed its benefit end date.
        severity: warning
        dimension: timeliness
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: status = 'in_payment' and benefit_end_date < valuation_date
          shows: [benefit_end_date]
      - name: estimates_are_not_reduced
        description: >-
          No amount is negative. One that is reduces the estimate of the claim with the same policy,
          benefit and incidence date, and so lowers the development factors. Confirm it, or correct
          its sign.
        severity: warning
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: amount < 0
          shows: [amount, status, incidence_date, reported_date]
      - name: reductions_fit_their_claims
        description: >-
          A negative amount takes no more than was claimed. Give it its claim's policy, benefit,
          incidence date and ceded share, and the status closed; or, if that claim is pending or
          declined, the same status and admission probability.
        severity: error
        dimension: consistency
        tags: [unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          exceptions: unfit_reductions
      - name: signs_are_usual
        description: >-
          A file's amounts do not add up to less than nil. If it shows claims as negative, set
          `scales: {amount: -1}` under extracts.claims in office.yaml, and likewise incurred_in_year.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          exceptions: reversed_claims
      - name: amounts_suit_the_cover
        description: >-
          Most of a product's claims are not far above or below the cover that they are made on, as
          when one of them is in cents or thousands. In office.yaml, set that extract's `units`,
          such as `{amount: cents}`.
        severity: warning
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          exceptions: implausible_claims
      - name: monthly_benefit_suits_the_cover
        description: >-
          The monthly benefit of a claim in payment is from an eighth of to four times a twelfth of
          its policy's yearly sum_insured or, with no such policy, at most 60,000. In office.yaml,
          set `units: {monthly_benefit: yearly}` or `cents` for the claims, or `units: {sum_insured:
          {PRODUCT: monthly}}` for the policies.
        severity: warning
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          exceptions: implausible_monthly_benefits
      - name: benefit_is_known
        description: >-
          Each claim incurred in the year to date belongs to a benefit of the same product that is
          listed, was in force at the opening date, or is new.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            incidence_date > opening_date and not exists (select 1 from known_benefits as known
            where known.policy_id = claims.policy_id and known.product = claims.product and
            claims.benefit_id in ('', known.benefit_id))
          shows: [policy_id, benefit_id, product]
          needs: [opening_policies]
      - name: agree_with_ledger
        description: >-
          Claims incurred in the year equal the ledger's claims, by product group where the ledger
          has groups and otherwise by fund. Where there is profit share, they are no more than the
          ledger's.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          figures: cash_to_ledger
          sides: [Claims, Ledger]
          variables:
            source: claims
            roles: [claims]
          tolerance: 1
          needs: [ledger]
