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
        relationships: [{to: product_groups.product_group}]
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
    quality:
      - name: periods_are_in_order
        description: >-
          A period ends on or after its start, and overlaps no earlier period of its product group.
        severity: error
        dimension: consistency
        tags: [unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            period_end < period_start or exists (select 1 from earned_premiums as other where
            other.product_group = earned_premiums.product_group and other.period_start <
            earned_premiums.period_start and other.period_end >= earned_premiums.period_start)
          shows: [period_start, period_end]
