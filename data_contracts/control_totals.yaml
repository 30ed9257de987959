apiVersion: v3.2.0
kind: DataContract
id: control_totals
version: 1.0.0
status: active
schema:
  - name: control_totals
    description: Totals taken from the source systems, to prove that each extract arrived whole.
    dataGranularityDescription: One row per extract and measure.
    properties:
      - name: extract
        description: The extract's name.
        logicalType: string
        required: true
        primaryKey: true
      - name: measure
        description: The word rows, or a numeric column, which is plainly summed.
        logicalType: string
        required: true
        primaryKey: true
      - name: total
        description: The source system's figure.
        logicalType: number
        required: true
    quality:
      - name: agree_with_extracts
        description: >-
          Each control total names a declared extract and its rows or a numeric column, and equals
          that total as delivered, before corrections.
        severity: error
        dimension: completeness
        type: custom
        engine: lifeclose
        implementation:
          figures: control_total_figures
          sides: [Control total, Extract]
          tolerance: 0.01
