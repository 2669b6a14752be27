version: 2
models:
  - name: stg_securitized_candidates
    description: >
      A row for each judgement and each tranche of its family, with the terms, price and balance known at the cut-off.
      A judgement is a rebalance or a preview of one.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, date, rebalance_date, security_id]}

unit_tests:
  - name: candidates_stand_as_they_were_known_at_the_cut_off
    model: stg_securitized_candidates
    given:
      - input: source('securitized', 'securitized_reference')
        rows:
          - {root_id: X, date: 2024-02-27, rebalance_date: 2024-02-29, reference_date: 2024-02-26, family: cmbs}
      - input: source('securitized', 'deals')
        format: csv
        rows: |
          deal_id,asset_class,deal_type,closing_date
          C,cmbs,Single-Borrower,2016-05-01
          R,rmbs,standard,2006-05-01
      - input: source('securitized', 'tranches')
        format: csv
        rows: |
          security_id,deal_id,original_amount,known_date
          never_paid,C,100,
          on_the_day,C,100,
          known_late,C,100,
          old_correction,C,100,
          resized,C,100,
          resized,C,200,2024-02-26
          resized,C,300,2024-02-27
          unknown,C,100,2024-02-27
          residential,R,100,
      - input: source('securitized', 'remittances')
        format: csv
        rows: |
          security_id,date,known_date,principal,factor
          on_the_day,2024-02-26,,10,0.9
          on_the_day,2024-02-27,,10,0.8
          known_late,2024-01-15,,5,0.7
          known_late,2024-02-15,2024-02-27,10,0.6
          old_correction,2024-01-15,,5,0.7
          old_correction,2024-02-15,,0,0.5
          old_correction,2024-01-15,2024-02-20,6,0.69
      - input: source('securitized', 'securitized_reference_prices')
        rows:
          - {root_id: X, date: 2024-02-27, rebalance_date: 2024-02-29, security_id: never_paid, price: 99}
    expect:
      format: csv
      rows: |
        security_id,deal_type,vintage,amount,last_principal,price
        never_paid,single_borrower,2016,100,0,99
        on_the_day,single_borrower,2016,90,10,
        known_late,single_borrower,2016,70,5,
        old_correction,single_borrower,2016,50,0,
        resized,single_borrower,2016,200,0,
