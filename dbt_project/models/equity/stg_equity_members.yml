version: 2
models:
  - name: stg_equity_members
    description: A row for each rebalance and stock that, as known on the reference date, is on its list after T.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, rebalance_date, security_id]}

unit_tests:
  - name: members_are_those_of_the_day_after_t_as_known_on_the_reference_date
    model: stg_equity_members
    given:
      - input: source('equity', 'equity_rebalances')
        rows:
          - {root_id: X, members: L, reference_date: 2024-03-08, rebalance_date: 2024-03-15, member_date: 2024-03-18}
      - input: source('shared', 'members')
        rows:
          - {index_id: L, security_id: JOINS, from_date: 2024-03-18}
          - {index_id: L, security_id: LEAVES, from_date: 2024-01-02, to_date: 2024-03-15}
          - {index_id: L, security_id: LAST_DAY, from_date: 2024-01-02, to_date: 2024-03-18}
          - {index_id: L, security_id: TOLD_LATE, from_date: 2024-03-18, known_date: 2024-03-11}
          - {index_id: L, security_id: ENDED, from_date: 2024-01-02}
          - {index_id: L, security_id: ENDED, from_date: 2024-01-02, to_date: 2024-03-01, known_date: 2024-03-08}
          - {index_id: OTHER, security_id: ELSEWHERE, from_date: 2024-01-02}
    expect:
      rows:
        - {security_id: JOINS}
        - {security_id: LAST_DAY}
