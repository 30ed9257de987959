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
        relationships: [{to: funds.fund}]
      - name: product_group
        description: Attributes the row directly to a product group.
        logicalType: string
        relationships: [{to: product_groups.product_group}]
      - name: category
        description: Attributes the row directly to a category.
        logicalType: string
        enum: [{value: acquisition}, {value: maintenance}, {value: investment}, {value: one_off}]
    quality:
      - name: group_is_in_fund
        description: Where a row names both, its product group belongs to its fund.
        severity: error
        dimension: consistency
        tags: [shared, unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            (product_group, fund) in (select (owner.product_group, other.fund) from product_groups
            as owner inner join funds as other on owner.fund != other.fund)
          shows: [fund, product_group]
      - name: agree_with_ledger
        description: >-
          Expenses add up to the ledger's. The apportionment, not the ledger, decides which fund
          bears them.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          figures: expenses_to_ledger
          sides: [Cost centres, Ledger]
          tolerance: 1
          needs: [ledger]
