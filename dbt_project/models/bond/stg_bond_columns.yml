version: 2
models:
  - name: stg_bond_columns
    description: >
      A row for each version of a bond's terms and each column that a rule, a grouping or the classification reads,
      with its value as text. This is how a definition names any column without being spliced into SQL.
    data_tests:
      - unique_rows:
          arguments: {columns: [security_id, known_date, column_name]}

unit_tests:
  - name: only_the_named_columns_become_rows
    model: stg_bond_columns
    given:
      - input: source('bond', 'bonds')
        rows:
          - {security_id: A, currency: USD, country: US, frequency: 2}
          - {security_id: B, currency: EUR}
      - input: source('bond', 'bond_rules')
        rows: [{column_name: currency}]
      - input: source('bond', 'bond_dimensions')
        rows: [{column_name: frequency}]
    expect:
      rows:
        - {security_id: A, column_name: currency, value: USD}
        - {security_id: A, column_name: frequency, value: "2"}
        - {security_id: B, column_name: currency, value: EUR}
