apiVersion: v3.2.0
kind: DataContract
id: supplied_cash_flows
version: 1.0.0
status: active
schema:
  - name: supplied_cash_flows
    description: >-
      Cash flows projected by another system. Claims fall at the end of a month, and the rest at its
      start.
    dataGranularityDescription: One row per product, basis, kind of business and month.
    properties:
      - name: product
        description: A product of kind supplied in office.yaml.
        logicalType: string
        required: true
        primaryKey: true
        relationships: [{to: products.product}]
      - name: basis
        description: >-
          The commencement basis is the year's new business projected from the opening date, without
          acquisition costs or initial commission.
        logicalType: string
        required: true
        primaryKey: true
        enum: [{value: best_estimate}, {value: basis_1}, {value: commencement}]
      - name: is_new
        description: Whether the business commenced in the year to date.
        logicalType: boolean
        required: true
        primaryKey: true
      - name: month
        description: >-
          Counted from 0 at the valuation date, or at the opening date for the commencement basis.
        logicalType: integer
        required: true
        primaryKey: true
        logicalTypeOptions: {minimum: 0, maximum: 1560}
      - name: premiums
        description: Expected premiums.
        logicalType: number
        customProperties: [{property: default, value: 0}]
      - name: claims
        description: Expected claims.
        logicalType: number
        customProperties: [{property: default, value: 0}]
      - name: expenses
        description: Expected expenses.
        logicalType: number
        customProperties: [{property: default, value: 0}]
      - name: commissions
        description: Expected commissions.
        logicalType: number
        customProperties: [{property: default, value: 0}]
    quality:
      - name: match_supplied_products
        description: >-
          Every product of kind supplied has best estimate cash flows, and no other product has any.
        severity: error
        dimension: completeness
        tags: [unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          exceptions: supplied_products
