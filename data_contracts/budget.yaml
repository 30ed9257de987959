apiVersion: v3.2.0
kind: DataContract
id: budget
version: 1.0.0
status: active
schema:
  - name: budget
    description: Next year's budgeted expenses, without commission.
    dataGranularityDescription: One or more rows per cost centre.
    customProperties:
      - {property: extends, value: expenses}
