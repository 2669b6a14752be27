version: 2
models:
  - name: stg_equity_attributes
    description: >
      A row for each reference date, stock and column that a rule names, with the value known on that date. An empty
      value has no row.
    data_tests:
      - unique_rows:
          arguments: {columns: [reference_date, security_id, attribute]}

unit_tests:
  - name: a_stock_is_described_by_its_latest_known_row
    model: stg_equity_attributes
    given:
      - input: source('equity', 'equity_rules')
        rows:
          - {reference_date: 2024-03-08, attribute: country}
          - {reference_date: 2024-06-14, attribute: country}
      - input: source('equity', 'stocks')
        rows:
          - {security_id: MOVES, currency: USD, country: US}
          - {security_id: MOVES, currency: USD, country: IE, known_date: 2024-06-14}
          - {security_id: NOWHERE, currency: USD}
    expect:
      rows:
        - {reference_date: 2024-03-08, security_id: MOVES, attribute: country, value: US}
        - {reference_date: 2024-06-14, security_id: MOVES, attribute: country, value: IE}
