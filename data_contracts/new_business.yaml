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
    quality:
      - name: commenced_in_year
        description: >-
          Cover commences after the opening date and, unless the product has future_business, by the
          valuation date.
        severity: error
        dimension: timeliness
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            commencement_date <= opening_date or (commencement_date > valuation_date and not
            future_business)
          shows: [commencement_date]
      - name: agrees_with_movements
        description: >-
          Each benefit's count, sum insured and premium as issued equal those of its new movement.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: new_business_breaks
          tolerance: 0.01
          needs: [movements]
