version: 2
models:
  - name: equity_classification
    description: >
      A row for each rebalance and candidate: its float-adjusted value in the index currency, whether it is on the
      index's list, and the include and exclude rules that it fails.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, rebalance_date, security_id]}

unit_tests:
  - name: a_stock_with_no_value_fails_include_and_passes_exclude
    model: equity_classification
    given:
      - input: source('equity', 'equity_reference')
        format: csv
        rows: |
          root_id,rebalance_date,reference_date,security_id,price,fx,shares,iwf
          X,2024-03-15,2024-03-08,GOOD,10,2,100,0.5
          X,2024-03-15,2024-03-08,BAD,10,1,100,1
          X,2024-03-15,2024-03-08,BLANK,10,1,,1
      - input: source('equity', 'equity_rules')
        format: csv
        rows: |
          root_id,rebalance_date,rule,attribute,value
          X,2024-03-15,include,country,US
          X,2024-03-15,include,country,CA
          X,2024-03-15,exclude,sector,Tobacco
      - input: ref('stg_equity_attributes')
        format: csv
        rows: |
          reference_date,security_id,attribute,value
          2024-03-08,GOOD,country,us
          2024-03-08,BAD,country,GB
          2024-03-08,BAD,sector,Tobacco
      - input: ref('stg_equity_members')
        rows:
          - {root_id: X, rebalance_date: 2024-03-15, security_id: GOOD}
    expect:
      rows:
        - {security_id: GOOD, is_member: true, market_cap: 1000, failed_lists: null}
        - {security_id: BAD, is_member: false, market_cap: 1000, failed_lists: "include.country; exclude.sector"}
        - {security_id: BLANK, is_member: false, market_cap: null, failed_lists: "include.country"}
