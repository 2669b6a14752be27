version: 2
models:
  - name: stg_decided_members
    description: >
      A row for each index, security and period in which a decision puts the security in or out. Where decisions
      overlap, the latest counts.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, security_id, first_date]}

unit_tests:
  - name: a_later_decision_interrupts_an_earlier_one
    model: stg_decided_members
    given:
      - input: source('shared', 'decisions')
        rows:
          - {decision: 1, kind: remove, index_id: X, security_id: A, date: 2024-01-01}
          - {decision: 2, kind: add, index_id: X, security_id: A, date: 2024-02-01, until: 2024-02-29}
          - {decision: 3, kind: rescind, change: par, index_id: X, security_id: B, date: 2024-03-28, until: 2024-03-28}
    expect:
      rows:
        - {decision: 1, first_date: 2024-01-01, last_date: 2024-01-31, is_in: false, keeps_par: false}
        - {decision: 2, first_date: 2024-02-01, last_date: 2024-02-29, is_in: true, keeps_par: false}
        - {decision: 1, first_date: 2024-03-01, last_date: 9999-12-30, is_in: false, keeps_par: false}
        - {decision: 3, first_date: 2024-03-28, last_date: 2024-03-28, is_in: true, keeps_par: true}
