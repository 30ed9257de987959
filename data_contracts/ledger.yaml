apiVersion: v3.2.0
kind: DataContract
id: ledger
version: 1.0.0
status: active
schema:
  - name: ledger
    description: >-
      The trial balance, with closing balances and year-to-date flows. Debits are positive, and each
      fund balances.
    dataGranularityDescription: One or more rows per account and fund.
    customProperties:
      - {property: identifiedBy, value: [account, fund, product_group]}
    properties:
      - name: account
        description: An account in accounts.yaml.
        logicalType: string
        required: true
        relationships: [{to: accounts.account}]
      - name: fund
        description: A fund in office.yaml.
        logicalType: string
        required: true
        relationships: [{to: funds.fund}]
      - name: amount
        description: Debits are positive.
        logicalType: number
        physicalType: decimal(18, 2)
        required: true
      - name: class
        description: The class of business, where the ledger has it.
        logicalType: string
        enum: [{value: ordinary}, {value: superannuation}, {value: overseas}]
      - name: product_group
        description: A product group in office.yaml, where the ledger has it.
        logicalType: string
        relationships: [{to: product_groups.product_group}]
    quality:
      - name: group_is_in_fund
        description: A row's product group belongs to its fund and class.
        severity: error
        dimension: consistency
        type: custom
        engine: lifeclose
        implementation:
          failsWhen: >-
            exists (select 1 from product_groups as owner where owner.product_group =
            ledger.product_group and (owner.fund != ledger.fund or owner.class != ledger.class))
          shows: [fund, class, product_group]
      - name: balances
        description: Debits equal credits in each fund.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          figures: ledger_balance
          sides: [Debits, Credits]
          tolerance: 0
      - name: signs_are_usual
        description: >-
          In each fund, premiums and capital are credits, and benefits, costs and assets are debits,
          on the whole. If credits are positive in the file, set `scales: {amount: -1}` under
          extracts.ledger in office.yaml; if it has debit and credit columns, see that they are
          mapped the right way round.
        severity: error
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          exceptions: reversed_ledger
      - name: flows_suit_the_policies
        description: >-
          A fund's premiums and annuity payments are from a thirtieth of to six times what its
          policies would give. Beyond that, the ledger or the listing looks to be in cents or
          thousands, or the listing's amounts look monthly. In office.yaml, set that extract's
          `units`.
        severity: warning
        dimension: accuracy
        type: custom
        engine: lifeclose
        implementation:
          exceptions: implausible_ledger
          needs: [policies]
