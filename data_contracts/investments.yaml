apiVersion: v3.2.0
kind: DataContract
id: investments
version: 1.0.0
status: active
schema:
  - name: investments
    description: The value and income of each pool of assets.
    dataGranularityDescription: One row per asset pool.
    properties:
      - name: asset_pool
        description: The name by which product groups refer to the pool.
        logicalType: string
        required: true
        primaryKey: true
      - name: fund
        description: A fund in office.yaml.
        logicalType: string
        required: true
        relationships: [{to: funds.fund}]
      - name: opening_value
        description: At the last year end.
        logicalType: number
        physicalType: decimal(18, 2)
        required: true
      - name: closing_value
        description: At the valuation date.
        logicalType: number
        physicalType: decimal(18, 2)
        required: true
      - name: income
        description: For the year to date, with gains, before tax.
        logicalType: number
        physicalType: decimal(18, 2)
        required: true
      - name: return_rate
        description: Time-weighted, for the year to date, not annualised; 0.045 is 4.5%.
        logicalType: number
        logicalTypeOptions: {exclusiveMinimum: -1}
    quality:
      - name: cover_asset_pools
        description: Each asset pool that a product group names is here, in the group's fund.
        severity: error
        dimension: completeness
        tags: [unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          exceptions: missing_asset_pools
      - name: return_is_plausible
        description: The return is between -50% and 50%. Write 4.5% as 0.045 or with its sign.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: abs(return_rate) > 0.5
          shows: [return_rate]
      - name: agree_with_ledger
        description: >-
          In each fund, income and closing values equal the ledger's investment income and
          investments.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          figures: investments_to_ledger
          sides: [Asset pools, Ledger]
          tolerance: 1
          needs: [ledger]
