version: 2
models:
  - name: bond_labels
    description: >
      A row for each rebalance and candidate, with its group in each of the definition's dimensions.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, rebalance_date, security_id]}

unit_tests:
  - name: a_bucket_includes_its_lower_end
    model: bond_labels
    given:
      - input: source('bond', 'bond_dimensions')
        format: csv
        rows: |
          root_id,position,column_name,label,lowest,lowest_months,lowest_days
          X,0,term,1-3,1,12,0
          X,0,term,3+,3,36,0
      - input: ref('bond_values')
        format: csv
        rows: |
          root_id,rebalance_date,security_id,column_name,end_date
          X,2024-03-28,UNDER,term,2027-03-27
          X,2024-03-28,EXACT,term,2027-03-28
          X,2024-03-28,PERPETUAL,term,
    expect:
      rows:
        - {security_id: UNDER, labels: "[1-3]"}
        - {security_id: EXACT, labels: "[3+]"}
        - {security_id: PERPETUAL, labels: "[3+]"}
