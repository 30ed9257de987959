apiVersion: v3.2.0
kind: DataContract
id: policies
version: 1.0.0
status: active
schema:
  - name: policies
    description: >-
      The benefits in force at the valuation date, including those on disability claim. Amounts are
      per policy.
    dataGranularityDescription: One row per benefit.
    customProperties:
      - {property: sumInsured, value: sum_insured * policy_count}
    properties:
      - name: policy_id
        description: The policy number, kept as text.
        logicalType: string
        required: true
        primaryKey: true
      - name: benefit_id
        description: Tells apart the benefits of one policy.
        logicalType: string
        primaryKey: true
        customProperties: [{property: default, value: ""}]
      - name: life_id
        description: Ties together the cover on one life, for reinsurance retention.
        logicalType: string
        classification: personal
      - name: product
        description: A product in office.yaml.
        logicalType: string
        required: true
        relationships: [{to: products.product}]
      - name: date_of_birth
        description: Needed for lump sums, disability income, accounts and lifetime annuities.
        logicalType: date
        classification: personal
        customProperties: [{property: dateWindow, value: past}]
      - name: sex
        description: Needed wherever the date of birth is.
        logicalType: string
        classification: personal
        enum: [{value: M}, {value: F}]
      - name: smoker
        description: N for a non-smoker, S for a smoker.
        logicalType: string
        classification: personal
        enum: [{value: "N"}, {value: S}]
      - name: occupation
        description: The occupation class, as the tables name it.
        logicalType: string
        classification: personal
      - name: commencement_date
        description: The first day of cover.
        logicalType: date
        required: true
        customProperties: [{property: dateWindow, value: start}]
      - name: expiry_date
        description: >-
          The day after the last day of cover. Blank or 9999-12-31 runs to the product's final_age.
        logicalType: date
        customProperties:
          - {property: dateWindow, value: future}
          - {property: openEnded, value: true}
      - name: sum_insured
        description: The yearly benefit for disability income and annuities; 0 for accounts.
        logicalType: number
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: annual_premium
        description: >-
          The current yearly premium; 0 if there is none. The product's terms say whether it
          includes a policy fee and stamp duty.
        logicalType: number
        required: true
        logicalTypeOptions: {minimum: 0}
      - name: policy_fee
        description: >-
          The current yearly policy fee, before stamp duty, on one benefit of the policy. Blank takes
          the product's.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
      - name: waiver_date
        description: >-
          For a lump sum whose premiums are now waived, when that began. Its annual_premium is what
          it would otherwise pay.
        logicalType: date
        classification: personal
        customProperties: [{property: dateWindow, value: past}]
      - name: single_premium
        description: The purchase price of an annuity or account.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 0}]
      - name: payments_per_year
        description: Of premiums or annuity payments. Blank takes the product's.
        logicalType: integer
        enum: [{value: 1}, {value: 2}, {value: 4}, {value: 12}]
      - name: premium_years
        description: Years from commencement for which premiums are paid. Blank is throughout.
        logicalType: integer
        logicalTypeOptions: {minimum: 0, maximum: 130}
      - name: policy_count
        description: The number of policies that the row stands for, which may be fractional.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 1}]
      - name: loading
        description: The extra claim rate, where 0.5 is 50% more.
        logicalType: number
        classification: personal
        logicalTypeOptions: {minimum: -1}
        customProperties: [{property: default, value: 0}]
      - name: bonuses
        description: >-
          Attached reversionary bonuses, without any declared on the valuation date itself.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 0}]
      - name: account_balance
        description: The balance of an investment account or investment-linked policy.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 0}]
      - name: guaranteed_amount
        description: >-
          The least that an account's guarantee would pay today, with its roll-up and contributions
          so far. Needed if its product has a `guarantee`.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
      - name: units
        description: The units held by an investment-linked policy.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 0}]
      - name: waiting_months
        description: The waiting period. Needed for disability income.
        logicalType: integer
        logicalTypeOptions: {minimum: 0, maximum: 120}
      - name: benefit_months
        description: The longest that an income claim is paid. Blank is to expiry.
        logicalType: integer
        logicalTypeOptions: {minimum: 1, maximum: 1560}
      - name: deferral_years
        description: Years from commencement until an annuity's income starts.
        logicalType: integer
        logicalTypeOptions: {minimum: 0, maximum: 100}
        customProperties: [{property: default, value: 0}]
      - name: residual_capital
        description: What a term annuity repays at its expiry. It is not indexed.
        logicalType: number
        logicalTypeOptions: {minimum: 0}
        customProperties: [{property: default, value: 0}]
      - name: deceased
        description: >-
          Which of a lifetime annuity's lives have died, on a row that still shows them and the full
          income. Blank is neither.
        logicalType: string
        classification: personal
        enum: [{value: first}, {value: second}, {value: both}]
      - name: guarantee_years
        description: Years from its income's start for which an annuity is paid regardless of death.
        logicalType: integer
        logicalTypeOptions: {minimum: 0, maximum: 100}
        customProperties: [{property: default, value: 0}]
      - name: reversion_share
        description: The share of an annuity that continues to the second life.
        logicalType: number
        logicalTypeOptions: {minimum: 0, maximum: 1}
        customProperties: [{property: default, value: 0}]
      - name: second_date_of_birth
        description: >-
          Of the second life. Needed if there is a reversion. It makes a lump sum a joint life policy,
          which pays once, on the first event.
        logicalType: date
        classification: personal
        customProperties: [{property: dateWindow, value: past}]
      - name: second_sex
        description: Of the second life. Needed wherever its date of birth is.
        logicalType: string
        classification: personal
        enum: [{value: M}, {value: F}]
      - name: second_smoker
        description: Of the second life. Blank takes the first life's.
        logicalType: string
        classification: personal
        enum: [{value: "N"}, {value: S}]
      - name: loan_rate
        description: >-
          The yearly interest on the loan that decreasing cover follows. Blank takes the product's.
        logicalType: number
        logicalTypeOptions: {minimum: 0, maximum: 1}
      - name: contract_group
        description: The AASB 17 group of contracts.
        logicalType: string
      - name: status
        description: >-
          In force, paid up, on claim, or how it left. A row that has left is counted, and not
          valued.
        logicalType: string
        enum:
          - value: in_force
          - value: paid_up
          - value: on_claim
          - value: lapsed
          - value: surrendered
          - value: cancelled
          - value: died
          - value: claimed
          - value: matured
          - value: expired
        customProperties:
          - {property: default, value: in_force}
          - {property: listingOnly, value: true}
      - name: status_date
        description: >-
          When the status took effect. A benefit that left after the valuation date is still valued.
        logicalType: date
        customProperties:
          - {property: openEnded, value: true}
          - {property: listingOnly, value: true}
    quality:
      - name: product_is_not_supplied
        description: A product whose cash flows are supplied has no rows here.
        severity: error
        dimension: consistency
        tags: [shared, unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: kind = 'supplied'
          shows: [product]
      - name: life_is_described
        description: >-
          Lump sums, disability income, accounts and lifetime annuities have a date of birth and a
          sex.
        severity: error
        dimension: completeness
        tags: [shared, unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            (kind in ('lump_sum', 'disability_income', 'account') or is_lifetime) and (date_of_birth
            is null or sex is null)
          shows: [date_of_birth, sex]
      - name: end_is_known
        description: >-
          A benefit with no expiry date has a date of birth, and its product has a final_age.
        severity: error
        dimension: completeness
        tags: [shared, unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind != 'supplied' and expiry_date is null and (final_age is null or date_of_birth is
            null)
          shows: [expiry_date, final_age]
      - name: waiting_period_is_given
        description: Disability income has a waiting period.
        severity: error
        dimension: completeness
        tags: [shared, unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: kind = 'disability_income' and waiting_months is null
          shows: [waiting_months]
      - name: second_life_is_described
        description: An annuity with a reversion has the second life's date of birth and sex.
        severity: error
        dimension: completeness
        tags: [shared, unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: reversion_share > 0 and (second_date_of_birth is null or second_sex is null)
          shows: [reversion_share, second_date_of_birth, second_sex]
      - name: dates_are_in_order
        description: Each life is born by the commencement date, which is before the expiry date.
        severity: error
        dimension: consistency
        tags: [shared, unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            greatest(date_of_birth, second_date_of_birth) > commencement_date or expiry_date <=
            commencement_date
          shows: [date_of_birth, second_date_of_birth, commencement_date, expiry_date]
      - name: cover_has_commenced
        description: Cover commences by the valuation date, unless the product has future_business.
        severity: error
        dimension: timeliness
        tags: [unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: commencement_date > valuation_date and not future_business
          shows: [commencement_date]
      - name: cover_has_not_ended
        description: >-
          Cover has not passed its expiry date or final age. A benefit that has is valued at nil.
        severity: warning
        dimension: timeliness
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            coalesce(expiry_date <= valuation_date, final_age <= date_sub('year', if(deceased =
            'first', coalesce(second_date_of_birth, date_of_birth), least(date_of_birth, if(kind =
            'lump_sum', second_date_of_birth, null))),
            commencement_date + to_years(date_sub('year', commencement_date, valuation_date))))
          shows: [expiry_date, date_of_birth, final_age]
      - name: age_is_possible
        description: No life is older than 120 at the valuation date.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            date_sub('year', least(date_of_birth, if(kind = 'lump_sum', second_date_of_birth,
            null)), valuation_date) > 120
          shows: [date_of_birth]
      - name: entry_age_is_within_limits
        description: Age last birthday at commencement is within the product's entry_ages.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            date_sub('year', date_of_birth, commencement_date) not between min_entry_age and
            max_entry_age
          shows: [date_of_birth, commencement_date, min_entry_age, max_entry_age]
      - name: premium_is_plausible
        description: >-
          While premiums are payable, the premium per dollar of cover is within the product's
          premium_range.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            sum_insured > 0 and not (annual_premium = 0 and (single_premium > 0 or
            coalesce(commencement_date + to_years(premium_years) <= valuation_date + 1, false))) and
            annual_premium not between min_premium_rate * sum_insured - 0.01 and max_premium_rate *
            sum_insured + 0.01
          shows: [annual_premium, sum_insured, min_premium_rate, max_premium_rate]
      - name: benefit_is_not_nil
        description: >-
          An account has a balance or contributions. Any other benefit has a sum insured, and so
          does an account with insurance.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            (kind = 'account' and account_balance = 0 and (annual_premium = 0 or single_premium > 0))
            or ((kind != 'account' or is_insured_account) and sum_insured = 0)
          shows: [sum_insured, account_balance]
      - name: balances_suit_product
        description: >-
          Only products with bonus terms have bonuses, and only accounts have a balance. Others
          would go unvalued.
        severity: error
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: (bonuses > 0 and not has_bonus) or (account_balance > 0 and kind != 'account')
          shows: [product, bonuses, account_balance]
      - name: accounts_have_balances
        description: >-
          An account product has a balance on at least one row, so the column has not been left out.
        severity: error
        dimension: completeness
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind = 'account' and product not in (select product from policies where account_balance
            > 0 and product is not null) and (annual_premium = 0 or commencement_date <=
            valuation_date)
          shows: [product, account_balance]
      - name: amounts_are_not_too_large
        description: >-
          Most of a product's sums insured, premiums, bonuses and balances are not so large that
          they look like cents, or like the totals of several policies. In office.yaml, set the
          extract's `units`, such as `{sum_insured: cents}`.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          exceptions: implausible_levels
          variables: {test: amounts_are_not_too_large}
      - name: amounts_are_not_too_small
        description: >-
          Most of a product's sums insured and balances are not so small that they look like
          thousands. In office.yaml, set the extract's `units`, such as `{sum_insured: thousands}`.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          exceptions: implausible_levels
          variables: {test: amounts_are_not_too_small}
      - name: benefits_look_yearly
        description: >-
          Most of a product's income benefits or annuity payments are large enough to be a year's.
          If they are monthly, set the extract's `units: {sum_insured: {PRODUCT: monthly}}` in
          office.yaml.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          exceptions: implausible_levels
          variables: {test: benefits_look_yearly}
      - name: premiums_are_not_too_high
        description: >-
          Most of a product's premiums are not far too high for the cover and age, as when premiums
          are in cents, cover is in thousands or an income benefit is monthly. In office.yaml, set
          the extract's `units`; or, if they are right, the product's premium_range.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          exceptions: implausible_levels
          variables: {test: premiums_are_not_too_high}
      - name: premiums_are_not_too_low
        description: >-
          Most of a product's premiums are not far too low for the cover and age, as when they are
          instalments or cover is in cents. In office.yaml, set the extract's `units`, such as
          `{annual_premium: per_instalment}`; or, if they are right, the product's premium_range.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          exceptions: implausible_levels
          variables: {test: premiums_are_not_too_low}
      - name: waiting_period_looks_like_months
        description: >-
          A waiting period is 0, 1, 2, 3, 6, 9, 12, 18 or 24 months. If the file has days or weeks,
          set the extract's `units: {waiting_months: days}` or `weeks` in office.yaml.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind = 'disability_income' and waiting_months not in (0, 1, 2, 3, 6, 9, 12, 18, 24)
          shows: [waiting_months]
      - name: benefit_period_looks_like_months
        description: >-
          A benefit period does not look like years, an age, weeks or days. In office.yaml, set the
          extract's `units: {benefit_months: years_or_age}`, `weeks` or `days`. A product with over
          12 different periods is taken to have them worked out in months.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind = 'disability_income' and (benefit_months > 840 or ((benefit_months <= 5 or
            benefit_months in (10, 13, 26, 52, 55, 65, 67, 70, 75, 99, 104, 260, 365, 730)) and
            product not in (select listed.product from policies as listed where
            listed.benefit_months > 0 and listed.product is not null group by listed.product having
            count(distinct listed.benefit_months) > 12)))
          shows: [benefit_months]
      - name: loading_looks_like_a_proportion
        description: >-
          A loading is at most 5, which is 500% extra. If the file has 50 for 50%, set the extract's
          `units: {loading: per_cent}` in office.yaml.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: loading > 5
          shows: [loading]
      - name: loading_is_not_a_multiple
        description: >-
          Most of a product's lives are not loaded by 100% or more. If the file has 1 for a standard
          life, take 1 from it under the extract's `derived` in office.yaml.
        severity: warning
        dimension: accuracy
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          exceptions: implausible_levels
          variables: {test: loading_is_not_a_multiple}
      - name: second_life_is_valued
        description: >-
          Only a lump sum, or a lifetime annuity with a reversion_share, has a second life, and only
          that annuity has the share. Use a product of a kind that values it or, if it changes no
          benefit, clear it in office.yaml, as with `derived: {second_date_of_birth: {PRODUCT:
          "null"}}`.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            (second_date_of_birth is not null or second_sex is not null or reversion_share > 0) and
            not (is_lifetime and reversion_share > 0) and
            not (kind = 'lump_sum' and reversion_share = 0)
          shows: [product, second_date_of_birth, second_sex, reversion_share]
      - name: joint_life_is_described
        description: >-
          A lump sum with a second life has both its date of birth and its sex. Without both it is
          valued on its first life alone.
        severity: error
        dimension: completeness
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind = 'lump_sum' and (second_date_of_birth is null) != (second_sex is null)
          shows: [second_date_of_birth, second_sex]
      - name: second_smoker_is_given
        description: >-
          A joint lump sum that gives its first life's smoker status gives its second's. Without it,
          the first life's is used for both.
        severity: warning
        dimension: completeness
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind = 'lump_sum' and second_sex is not null and smoker is not null and second_smoker is
            null
          shows: [smoker, second_smoker]
      - name: second_smoker_is_valued
        description: >-
          Only a benefit with a second life has a second_smoker. Add the life's date of birth and
          sex, or clear it.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            second_smoker is not null and second_sex is null
          shows: [second_sex, second_smoker]
      - name: loan_rate_is_given
        description: >-
          Cover that follows a loan has a loan_rate, unless its product's `decreasing` has a rate.
        severity: error
        dimension: completeness
        tags: [shared, unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            cover_shape = 'loan' and not has_cover_rate and loan_rate is null
          shows: [product, loan_rate]
      - name: loan_rate_is_valued
        description: >-
          Only cover that follows a loan has a loan_rate. Give the product `decreasing: {shape:
          loan}` or, if it changes no benefit, clear it in office.yaml, as with `derived:
          {loan_rate: {PRODUCT: "null"}}`.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            loan_rate > 0 and cover_shape is distinct from 'loan'
          shows: [product, loan_rate]
      - name: refund_is_known
        description: >-
          A benefit in its accident-only period is not paid up, as the premiums that it paid are
          then unknown and none is refunded. List it as in_force, with its premium and
          premium_years.
        severity: warning
        dimension: completeness
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            status = 'paid_up' and single_premium = 0 and not converts_to_paid_up and
            commencement_date + to_months(accident_only_months) > valuation_date + 1
          shows: [status, commencement_date]
      - name: decreasing_cover_is_as_listed
        description: >-
          The sum insured of decreasing cover has fallen since the opening date, unless its product
          has `listed: initial`, when it has not. Correct that setting in office.yaml, or the sum
          insured.
        severity: warning
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: misdescribed_cover
          needs: [opening_policies]
      - name: premium_is_valued
        description: >-
          An annuity has no annual_premium, as none is projected for it. Use a product of
          a kind that values it or, if it changes no benefit, clear it in office.yaml, as with
          `derived: {annual_premium: {PRODUCT: "0"}}`.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: kind = 'annuity' and annual_premium > 0
          shows: [product, annual_premium]
      - name: cover_is_valued
        description: >-
          An account has no sum_insured unless its product has `insurance`, as it pays only its
          balance. Add that setting or, if the sum changes no benefit, clear it in office.yaml, as
          with `derived: {sum_insured: {PRODUCT: "0"}}`.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: kind = 'account' and not is_insured_account and sum_insured > 0
          shows: [product, sum_insured]
      - name: loading_is_valued
        description: >-
          An uninsured account, a group scheme and a term annuity have no loading, as none applies.
          Use a product of a kind that values it or, if it changes no benefit, clear it in
          office.yaml, as with `derived: {loading: {PRODUCT: "0"}}`.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            loading != 0 and not is_insured_account and (kind in ('account', 'group_risk') or (kind
            = 'annuity' and not is_lifetime))
          shows: [product, loading]
      - name: guarantee_is_valued
        description: >-
          Only an annuity has guarantee_years. Use a product of a kind that values it or, if it
          changes no benefit, clear it in office.yaml, as with `derived: {guarantee_years: {PRODUCT:
          "0"}}`.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: guarantee_years > 0 and kind != 'annuity'
          shows: [product, guarantee_years]
      - name: deferral_is_valued
        description: >-
          Only an annuity has deferral_years. A disability benefit's deferred period is its
          waiting_months.
        severity: error
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            deferral_years > 0 and kind != 'annuity'
          shows: [product, deferral_years]
      - name: residual_capital_is_valued
        description: >-
          Only a term annuity has residual_capital. For a lifetime annuity that returns capital on
          death, set the product's cash_refund; for a sum paid on survival, add a lump sum row.
        severity: error
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            residual_capital > 0 and (kind != 'annuity' or is_lifetime)
          shows: [product, residual_capital]
      - name: deceased_is_valued
        description: >-
          Only a lifetime annuity that has commenced has a deceased life, and only one with a
          reversion_share has a second. Any other death is an exit.
        severity: error
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            deceased is not null and not (is_lifetime and commencement_date <= valuation_date and
            (deceased = 'first' or reversion_share > 0))
          shows: [product, deceased, reversion_share]
      - name: purchase_price_is_given
        description: >-
          An annuity that returns its price on death has that price as its single_premium.
        severity: error
        dimension: completeness
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            returns_price and single_premium = 0
          shows: [product, single_premium]
      - name: income_starts_before_the_end
        description: >-
          A deferred annuity's income starts before its expiry date or final age. If the file has
          months, set the extract's `units: {deferral_years: months}` in office.yaml.
        severity: error
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind = 'annuity' and deferral_years > 0 and coalesce(commencement_date +
            to_years(deferral_years) >= expiry_date, deferral_years + date_sub('year',
            greatest(date_of_birth, second_date_of_birth), commencement_date) >= final_age)
          shows: [commencement_date, deferral_years, expiry_date, final_age]
      - name: either_life_has_a_reversion
        description: >-
          A joint annuity that reduces on either death has a reversion_share. One that stops
          altogether on the first of two deaths is not supported.
        severity: error
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            reduces_on_either and second_date_of_birth is not null and reversion_share = 0
          shows: [product, second_date_of_birth, reversion_share]
      - name: arrears_end_with_an_instalment
        description: >-
          An annuity in arrears expires at the end of an instalment's period. Nothing is valued for
          a part of a period. Correct the expiry_date or the payments_per_year.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            round((expiry_date - commencement_date) / 30.4375) * if(arrears_per_year > 0,
            coalesce(payments_per_year, arrears_per_year), 0) % 12 != 0
          shows: [commencement_date, expiry_date, payments_per_year]
      - name: annuity_is_still_payable
        description: >-
          An annuity whose lives have all died is in its guarantee. Any other is valued at nil, so a
          death benefit that is still owed belongs in the claims extract. Give the row the status
          died.
        severity: warning
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            is_lifetime and deceased = if(reversion_share > 0, 'both', 'first') and date_sub('year',
            commencement_date, valuation_date) not between deferral_years and deferral_years +
            guarantee_years - 1
          shows: [deceased, commencement_date, deferral_years, guarantee_years]
      - name: annuity_shows_its_full_income
        description: >-
          An annuity that has a deceased life, or returns its price on death, has not lost a tenth
          of its sum_insured since the opening date. After a death, keep the full income and set
          deceased: the valuation makes the reduction, and works any refund from the full income.
        severity: warning
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            is_lifetime and (deceased is not null or returns_price) and exists (select 1 from
            opening_policies as opening where opening.policy_id = policies.policy_id and
            opening.benefit_id = policies.benefit_id and opening.reversion_share > 0 and
            policies.sum_insured < 0.9 * opening.sum_insured)
          shows: [sum_insured, deceased]
          needs: [opening_policies]
      - name: guaranteed_amount_is_valued
        description: >-
          Only an account whose product has a `guarantee` has a guaranteed_amount. Add that setting
          or, if the amount changes no benefit, clear it in office.yaml, as with `derived:
          {guaranteed_amount: {PRODUCT: "null"}}`.
        severity: error
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: guaranteed_amount > 0 and guaranteed_share is null
          shows: [product, guaranteed_amount]
      - name: guarantee_has_an_amount
        description: >-
          An account whose product has a `guarantee` has a guaranteed_amount. Write 0 if only its
          future contributions are guaranteed.
        severity: error
        dimension: completeness
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: guaranteed_share is not null and guaranteed_amount is null
          shows: [product, account_balance]
      - name: income_terms_are_valued
        description: >-
          Only disability income has a waiting or benefit period. Use a product of a kind that
          values it or, if it changes no benefit, clear it in office.yaml, as with `derived:
          {waiting_months: {PRODUCT: "null"}}`.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind != 'disability_income' and (waiting_months > 0 or benefit_months is not null)
          shows: [product, waiting_months, benefit_months]
      - name: premium_term_is_valued
        description: >-
          An annuity has no premiums still to come under premium_years. Use a product of
          a kind that values it or, if it changes no benefit, clear it in office.yaml, as with
          `derived: {premium_years: {PRODUCT: "null"}}`.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            kind = 'annuity' and premium_years > 1 and commencement_date +
            to_years(premium_years) > valuation_date + 1
          shows: [product, premium_years]
      - name: units_are_valued
        description: >-
          Only an account has units, and it is valued at its account_balance. Use a product of a
          kind that values it or, if it changes no benefit, clear it in office.yaml, as with
          `derived: {units: {PRODUCT: "0"}}`.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: units > 0 and (kind != 'account' or account_balance = 0)
          shows: [product, units, account_balance]
      - name: policy_fee_is_valued
        description: >-
          Only a product with a policy_fee in office.yaml has one, and only on a benefit with a
          premium. Give the product its fee, or clear the column, as with `derived: {policy_fee:
          {PRODUCT: "null"}}`.
        severity: warning
        dimension: consistency
        tags: [shared]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            policy_fee > 0 and (fee_amount is null or annual_premium = 0)
          shows: [product, policy_fee, annual_premium]
      - name: policy_has_one_fee
        description: >-
          Only one benefit of a policy shows a policy_fee. Where several do, the largest is valued,
          once. If the fee has been divided among them, put it all on one.
        severity: warning
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            policy_fee > 0 and policy_id in (select policy_id from policies where policy_fee > 0
            group by policy_id having count(*) > 1)
          shows: [policy_fee]
      - name: waiver_is_valued
        description: >-
          A benefit with a waiver_date is of a product with a premium_waiver, or is disability
          income on claim. Any other would be valued as paying. Give the product its rider in
          office.yaml, or clear the date.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            waiver_date is not null and not has_waiver and not (kind = 'disability_income' and
            exists (select 1 from claims as claim where claim.policy_id = policies.policy_id and
            claim.product = policies.product and claim.status in ('pending', 'admitted',
            'in_payment')))
          shows: [product, waiver_date]
      - name: waiver_has_begun
        description: >-
          A waiver began between commencement and the valuation date.
        severity: error
        dimension: timeliness
        tags: [unwaivable]
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            waiver_date < commencement_date or waiver_date > valuation_date
          shows: [commencement_date, waiver_date]
      - name: waived_premium_is_shown
        description: >-
          A benefit on waiver shows the premium that it would pay, which resumes if it recovers. One
          that is on claim under a premium_waiver has its waiver_date, or it is valued as paying.
        severity: warning
        dimension: completeness
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            has_waiver and if(waiver_date is null, status = 'on_claim', annual_premium = 0)
          shows: [status, waiver_date, annual_premium]
      - name: paid_up_has_no_premium
        description: >-
          A paid-up benefit shows no premium, unless its premium term has ended. None is projected
          for it. If premiums are still due, map its status to in_force under `codes` in
          office.yaml; if not, correct the premium.
        severity: warning
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            status = 'paid_up' and annual_premium > 0 and coalesce(commencement_date +
            to_years(premium_years) > valuation_date + 1, true)
          shows: [status, annual_premium, premium_years]
      - name: status_is_not_in_the_future
        description: >-
          No benefit leaves or is paid up after the valuation date. One that leaves then is valued
          as in force, and one that is paid up then is valued with no premium. Take the listing as
          at the valuation date, or correct the status_date.
        severity: warning
        dimension: timeliness
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: status not in ('in_force', 'on_claim') and status_date > valuation_date + 1
          shows: [status, status_date]
      - name: on_claim_has_a_claim
        description: >-
          A benefit that is on claim has an open claim in the claims extract. Without one it is
          valued as active, and no reserve is held for its claim. Add the claim, declaring the
          extract if need be, or correct the status.
        severity: warning
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            status = 'on_claim' and not exists (select 1 from claims as claim where claim.policy_id
            = policies.policy_id and claim.product = policies.product and claim.benefit_id in ('',
            policies.benefit_id) and claim.status in ('pending', 'admitted', 'in_payment')) and
            waiver_date is null
          shows: [status, status_date]
      - name: claimants_are_on_claim
        description: >-
          In a listing with statuses, a disability income benefit with a claim in payment is
          on_claim, and its life has not died. The claim is reserved all the same. Correct the
          status, or close the claim.
        severity: warning
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: claimants_not_on_claim
          needs: [claims]
      - name: exits_agree_with_movements
        description: >-
          A benefit that has left did so as its movements say. The analysis of profit follows the
          movements. Correct the status or the movement, or their `codes` in office.yaml.
        severity: warning
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: contradicted_exits
          needs: [movements]
      - name: static_fields_are_unchanged
        description: >-
          Product, date of birth, sex, smoker status, commencement and expiry are as they were at
          the opening date. A group scheme may renew.
        severity: warning
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: static_changes
          needs: [opening_policies]
      - name: averages_are_steady
        description: >-
          For each product with 30 or more policies at both dates, the average sum insured, premium
          and age are close to those at the opening date. The tolerance is a share of the opening
          average.
        severity: warning
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          figures: average_drift
          sides: [Opening, Closing]
          tolerance: 0.25
          needs: [opening_policies]
      - name: new_benefits_are_in_new_business
        description: >-
          A benefit that commenced in the year to date is in new_business, with the same product,
          commencement date, date of birth and sex.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          exceptions: missing_new_business
          needs: [new_business]
