version: 2
sources:
  - name: equity
    schema: inputs
    tables:
      - name: stocks
        description: Each listed line of stock.
      - name: equity_rebalances
        description: Each due rebalance or review, with its thresholds.
      - name: equity_rules
        description: The values that its include and exclude rules name.
      - name: equity_reference
        description: Each candidate on the reference date, after corporate actions.
