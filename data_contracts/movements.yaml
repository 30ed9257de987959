apiVersion: v3.2.0
kind: DataContract
id: movements
version: 1.0.0
status: active
schema:
  - name: movements
    description: >-
      What changed the in-force in the year to date. Amounts are totals for the row, positive for
      new business and exits, and signed for alterations.
    dataGranularityDescription: One row per movement; a benefit may have several.
    customProperties:
      - {property: identifiedBy, value: [policy_id, benefit_id]}
      - {property: sumInsured, value: abs(sum_insured)}
    properties:
      - name: policy_id
        description: The policy number, kept as text.
        logicalType: string
        required: true
      - name: benefit_id
        description: Tells apart the benefits of one policy.
        logicalType: string
        customProperties: [{property: default, value: ""}]
      - name: product
        description: A product in office.yaml.
        logicalType: string
        required: true
        relationships: [{to: products.product}]
      - name: movement
        description: >-
          An alteration is indexation, a premium step, a bonus addition or a change in units.
        logicalType: string
        required: true
        enum:
          - value: new
          - value: death
          - value: tpd
          - value: trauma
          - value: disability
          - value: lapse
          - value: surrender
          - value: maturity
          - value: expiry
          - value: alteration
      - name: movement_date
        description: When the movement took effect.
        logicalType: date
        required: true
        customProperties: [{property: dateWindow, value: near}]
      - name: policy_count
        description: The policies that moved; 0 for most alterations.
        logicalType: number
        required: true
      - name: sum_insured
        description: The sum insured that moved.
        logicalType: number
        required: true
      - name: annual_premium
        description: The yearly premium that moved.
        logicalType: number
        required: true
      - name: bonuses
        description: The attached bonuses that moved.
        logicalType: number
        customProperties: [{property: default, value: 0}]
      - name: units
        description: The units that moved.
        logicalType: number
        customProperties: [{property: default, value: 0}]
    quality:
      - name: date_is_in_year
        description: >-
          A movement is dated from the opening date to the day after the valuation date, as cover
          that ends with the day expires the next morning.
        severity: error
        dimension: timeliness
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: movement_date not between opening_date and valuation_date + 1
          shows: [movement_date]
      - name: amounts_are_positive
        description: Only an alteration has negative amounts.
        severity: error
        dimension: conformity
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            movement != 'alteration' and least(policy_count, sum_insured, annual_premium, bonuses,
            units) < 0
          shows: [movement, policy_count, sum_insured, annual_premium, bonuses, units]
      - name: benefit_is_known
        description: >-
          Each movement belongs to a benefit of the same product that is listed, was in force at
          the opening date, or is new.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            not exists (select 1 from known_benefits as known where known.policy_id =
            movements.policy_id and known.benefit_id = movements.benefit_id and known.product =
            movements.product)
          shows: [product, movement]
          needs: [opening_policies]
      - name: policy_count_rolls_forward
        description: >-
          For each benefit, opening count plus new business, less exits, plus alterations equals
          closing.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: roll_forward_breaks
          figures: roll_forward_totals
          sides: [Opening and movements, Closing]
          variables: {measure: policy_count}
          tolerance: 0.000001
          needs: [opening_policies]
      - name: sum_insured_rolls_forward
        description: >-
          For each benefit, opening sum insured plus new business, less exits, plus alterations
          equals closing.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: roll_forward_breaks
          figures: roll_forward_totals
          sides: [Opening and movements, Closing]
          variables: {measure: sum_insured}
          tolerance: 0.01
          needs: [opening_policies]
      - name: annual_premium_rolls_forward
        description: >-
          For each benefit, opening premium plus new business, less exits, plus alterations equals
          closing.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: roll_forward_breaks
          figures: roll_forward_totals
          sides: [Opening and movements, Closing]
          variables: {measure: annual_premium}
          tolerance: 0.01
          needs: [opening_policies]
      - name: bonuses_roll_forward
        description: >-
          For each benefit, opening bonus plus new business, less exits, plus alterations equals
          closing.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: roll_forward_breaks
          figures: roll_forward_totals
          sides: [Opening and movements, Closing]
          variables: {measure: bonuses}
          tolerance: 0.01
          needs: [opening_policies]
      - name: units_roll_forward
        description: >-
          For each benefit, opening unit holding plus new business, less exits, plus alterations
          equals closing.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: roll_forward_breaks
          figures: roll_forward_totals
          sides: [Opening and movements, Closing]
          variables: {measure: units}
          tolerance: 0.01
          needs: [opening_policies]
