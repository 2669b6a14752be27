version: 2
models:
  - name: stg_cmbs_exposures
    description: A deal's exposures of each kind, in full, as of each day on which what was known of them changed.
    data_tests:
      - unique_rows:
          arguments: {columns: [deal_id, kind, known_from, name]}

unit_tests:
  - name: a_report_replaces_the_last_of_its_kind_and_a_correction_amends_it
    model: stg_cmbs_exposures
    given:
      - input: source('securitized', 'deal_exposures')
        format: csv
        rows: |
          deal_id,kind,date,known_date,name,share
          D,state,2024-01-01,,NY,1
          D,property,2024-01-01,,Office,1
          D,property,2024-02-01,,Hotel,0.6
          D,property,2024-02-01,,Retail,0.4
          D,property,2024-02-01,2024-02-10,Hotel,0.3
    expect:
      format: csv
      rows: |
        kind,known_from,name,share
        state,2024-01-01,NY,1
        property,2024-01-01,Office,1
        property,2024-02-01,Hotel,0.6
        property,2024-02-01,Retail,0.4
        property,2024-02-10,Hotel,0.3
        property,2024-02-10,Retail,0.4
