apiVersion: v3.2.0
kind: DataContract
id: new_business
version: 1.0.0
status: active
schema:
  - name: new_business
    description: >-
      Every benefit that commenced in the year to date, as issued, including those that have since
      left. An account's balance is its single premium less the entry fee.
    dataGranularityDescription: One row per benefit.
    customProperties:
      - {property: extends, value: policies}
