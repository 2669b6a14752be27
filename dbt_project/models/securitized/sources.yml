version: 2
sources:
  - name: securitized
    schema: inputs
    tables:
      - name: deals
        description: Each securitisation.
      - name: tranches
        description: The terms of each bond of a deal.
      - name: remittances
        description: What the trustee paid, and the factor afterwards.
      - name: deal_reports
        description: Each deal's balance and arrears.
      - name: deal_exposures
        description: The property types and states behind each deal.
      - name: securitized_reference
        description: Each rebalance and preview that is due, with its cut-offs and thresholds.
      - name: securitized_rules
        description: The values that each definition includes and excludes.
      - name: securitized_reference_prices
        description: Each tranche's last price and life at the cut-off.
