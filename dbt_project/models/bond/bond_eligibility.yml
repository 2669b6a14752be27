version: 2
models:
  - name: bond_eligibility
    description: >
      A row for each rebalance and candidate: whether it is eligible, and each rule that it failed.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, rebalance_date, security_id]}

unit_tests:
  - name: a_sanction_blocks_newcomers_and_a_freeze_keeps_members
    model: bond_eligibility
    given:
      - input: source('bond', 'bond_reference')
        rows: [{root_id: X, rebalance_date: 2024-03-28}]
      - input: source('bond', 'bond_incumbents')
        rows: [{root_id: X, security_id: HELD}, {root_id: X, security_id: FROZEN}]
      - input: ref('bond_classification')
        rows:
          - {root_id: X, rebalance_date: 2024-03-28, security_id: HELD, sanction: block}
          - {root_id: X, rebalance_date: 2024-03-28, security_id: NEW, sanction: block}
          - {root_id: X, rebalance_date: 2024-03-28, security_id: FROZEN, sanction: freeze}
          - {root_id: X, rebalance_date: 2024-03-28, security_id: JUNK}
      - input: ref('bond_failed_rules')
        rows:
          - {root_id: X, rebalance_date: 2024-03-28, security_id: HELD, final_reasons: "", other_reasons: ""}
          - {root_id: X, rebalance_date: 2024-03-28, security_id: NEW, final_reasons: "", other_reasons: ""}
          - {root_id: X, rebalance_date: 2024-03-28, security_id: FROZEN, final_reasons: "", other_reasons: rating}
          - {root_id: X, rebalance_date: 2024-03-28, security_id: JUNK, final_reasons: min_term, other_reasons: rating}
      - input: ref('bond_labels')
        rows:
          - {root_id: X, rebalance_date: 2024-03-28, security_id: HELD}
          - {root_id: X, rebalance_date: 2024-03-28, security_id: NEW}
          - {root_id: X, rebalance_date: 2024-03-28, security_id: FROZEN}
          - {root_id: X, rebalance_date: 2024-03-28, security_id: JUNK}
      - {input: "ref('stg_decided_members')", rows: []}
    expect:
      rows:
        - {security_id: HELD, eligible: true, reasons: ""}
        - {security_id: NEW, eligible: false, reasons: sanction}
        - {security_id: FROZEN, eligible: true, reasons: ""}
        - {security_id: JUNK, eligible: false, reasons: min_term; rating}
