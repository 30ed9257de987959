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
