apiVersion: v3.2.0
kind: DataContract
id: expenses
version: 1.0.0
status: active
schema:
  - name: expenses
    description: Actual expenses for the year to date, without commission.
    dataGranularityDescription: One or more rows per cost centre.
    customProperties:
      - {property: identifiedBy, value: [cost_centre]}
    properties:
      - name: cost_centre
        description: The cost centre, as the expense apportionment names it.
        logicalType: string
        required: true
      - name: description
        description: What the money is for.
        logicalType: string
      - name: amount
        description: Costs are positive.
        logicalType: number
        physicalType: decimal(18, 2)
        required: true
      - name: fund
        description: Attributes the row directly to a fund.
        logicalType: string
      - name: product_group
        description: Attributes the row directly to a product group.
        logicalType: string
      - name: category
        description: Attributes the row directly to a category.
        logicalType: string
        enum: [{value: acquisition}, {value: maintenance}, {value: investment}, {value: one_off}]
