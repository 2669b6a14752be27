version: 2
models:
  - name: bond_values
    description: >
      A row for each rebalance, candidate and column that the definition names, with its value as text.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, rebalance_date, security_id, column_name]}

unit_tests:
  - name: a_value_comes_from_the_classification_or_else_from_the_feed
    model: bond_values
    given:
      - input: source('bond', 'bond_rules')
        rows: [{root_id: X, rule: include, column_name: issuer}, {root_id: X, rule: exclude, column_name: green}]
      - input: source('bond', 'bond_dimensions')
        rows: [{root_id: X, column_name: rating}]
      - input: ref('bond_classification')
        rows: [{root_id: X, security_id: A, issuer: BUYER}]
      - input: ref('stg_bond_columns')
        rows: [{security_id: A, column_name: issuer, value: TARGET}, {security_id: A, column_name: green, value: dark}]
    expect:
      rows:
        - {column_name: issuer, value: BUYER}
        - {column_name: green, value: dark}
        - {column_name: rating, value: NR}
