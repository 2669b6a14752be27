version: 2
models:
  - name: equity_eligibility
    description: A row for each rebalance and candidate, with every rule that it failed.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, rebalance_date, security_id]}

unit_tests:
  - name: every_failed_rule_is_listed_and_a_minimum_is_inclusive
    model: equity_eligibility
    given:
      - input: source('equity', 'equity_rebalances')
        format: csv
        rows: |
          root_id,rebalance_date,members,oldest_price,needs_shares,min_market_cap,max_market_cap,min_iwf
          X,2024-03-15,L,2024-03-01,true,100,900,0.2
      - input: ref('equity_classification')
        format: csv
        rows: |
          root_id,rebalance_date,security_id,is_member,listed,price,price_date,shares,iwf,market_cap,failed_lists
          X,2024-03-15,EDGE,true,true,5,2024-03-01,100,0.2,100,
          X,2024-03-15,LARGE,true,true,9,2024-03-08,100,1,900,
          X,2024-03-15,POOR,true,true,5,2024-02-29,100,0.1,50,exclude.sector
          X,2024-03-15,GONE,false,false,5,2024-03-08,100,1,500,
          X,2024-03-15,UNKNOWN,true,,,,,,,
      - {input: "ref('stg_decided_members')", rows: []}
    expect:
      rows:
        - {security_id: EDGE, eligible: true, admissible: true, reasons: ""}
        - {security_id: LARGE, eligible: false, admissible: false, reasons: max_market_cap}
        - security_id: POOR
          eligible: false
          admissible: false
          reasons: exclude.sector; max_stale_days; min_market_cap; min_iwf
        - {security_id: GONE, eligible: false, admissible: true, reasons: not_member; delisted}
        - security_id: UNKNOWN
          eligible: false
          admissible: false
          reasons: not_in_stocks; no_price; no_shares; min_market_cap

  - name: a_decision_overrules_the_rules_but_admits_no_stock_without_a_price
    model: equity_eligibility
    given:
      - input: source('equity', 'equity_rebalances')
        rows: [{root_id: X, rebalance_date: 2024-03-15, min_market_cap: 100}]
      - input: ref('equity_classification')
        format: csv
        rows: |
          root_id,rebalance_date,security_id,listed,price,market_cap
          X,2024-03-15,ADDED,true,5,50
          X,2024-03-15,UNPRICED,true,,500
          X,2024-03-15,REMOVED,true,5,500
          X,2024-03-15,LATER,true,5,500
      - input: ref('stg_decided_members')
        format: csv
        rows: |
          root_id,security_id,first_date,last_date,decision,is_in
          X,ADDED,2024-03-15,2024-03-15,1,true
          X,UNPRICED,2024-01-01,2024-12-31,2,true
          X,REMOVED,2024-01-01,2024-12-31,3,false
          X,LATER,2024-03-16,2024-12-31,4,false
    expect:
      rows:
        - {security_id: ADDED, eligible: true, reasons: ""}
        - {security_id: UNPRICED, eligible: false, reasons: no_price}
        - {security_id: REMOVED, eligible: false, reasons: decision 3}
        - {security_id: LATER, eligible: true, reasons: ""}
