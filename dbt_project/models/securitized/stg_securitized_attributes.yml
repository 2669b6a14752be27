version: 2
models:
  - name: stg_securitized_attributes
    description: >
      A row for each candidate and each column that its definition's lists name, with the value as text. Column names
      are rows, so that no user's text becomes SQL.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, date, rebalance_date, security_id, name]}

unit_tests:
  - name: a_named_column_comes_from_the_tranche_or_its_deal
    model: stg_securitized_attributes
    given:
      - input: source('securitized', 'securitized_rules')
        rows:
          - {root_id: X, name: bond_type}
          - {root_id: X, name: country}
          - {root_id: X, name: wrapped}
      - input: source('securitized', 'tranches')
        rows:
          - {security_id: A, deal_id: D, bond_type: fixed}
          - {security_id: A, deal_id: D, bond_type: floating, known_date: 2024-05-01}
      - input: source('securitized', 'deals')
        rows:
          - {deal_id: D, country: US}
      - input: ref('stg_securitized_candidates')
        rows:
          - {root_id: X, security_id: A, deal_id: D, tranche_known_from: '0001-01-01', deal_known_from: '0001-01-01'}
    expect:
      rows:
        - {name: bond_type, value: fixed}
        - {name: country, value: US}
        - {name: wrapped, value: 'false'}
