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
        logicalTypeOptions: {exclusiveMinimum: -1, maximum: 1}
