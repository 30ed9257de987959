apiVersion: v3.2.0
kind: DataContract
id: earned_premiums
version: 1.0.0
status: active
schema:
  - name: earned_premiums
    description: The history of earned premium, for loss ratios.
    dataGranularityDescription: One row per product group and period.
    properties:
      - name: product_group
        description: A product group in office.yaml.
        logicalType: string
        required: true
        primaryKey: true
      - name: period_start
        description: The first day of the period.
        logicalType: date
        required: true
        primaryKey: true
        customProperties: [{property: dateWindow, value: past}]
      - name: period_end
        description: The last day of the period.
        logicalType: date
        required: true
        customProperties: [{property: dateWindow, value: near}]
      - name: amount
        description: The premium earned in the period.
        logicalType: number
        physicalType: decimal(18, 2)
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: rate_index
        description: The level of premium rates in the period.
        logicalType: number
        logicalTypeOptions: {exclusiveMinimum: 0}
        customProperties: [{property: default, value: 1}]
