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
