version: 2
models:
  - name: stg_bond_ratings
    description: >
      A row for each reference date, rated bond or issuer, agency and scale, with the notch then in force.
    data_tests:
      - unique_rows:
          arguments: {columns: [reference_date, rated_kind, rated, agency, scale]}

unit_tests:
  - name: the_latest_known_rating_counts_and_a_withdrawn_one_leaves_no_row
    model: stg_bond_ratings
    given:
      - input: source('bond', 'bond_reference')
        rows: [{reference_date: 2024-03-22}]
      - input: source('shared', 'ratings')
        rows:
          - {security_id: CUT, date: 2024-01-02, agency: sp, rating: AAA}
          - {security_id: CUT, date: 2024-03-22, agency: sp, rating: B}
          - {security_id: CUT, date: 2024-03-25, agency: sp, rating: AAA}
          - {security_id: CUT, date: 2024-01-02, agency: sp, rating: A-1}
          - {security_id: GONE, date: 2024-01-02, agency: sp, rating: AAA}
          - {security_id: GONE, date: 2024-02-02, agency: sp, rating: NR}
      - input: source('bond', 'issuer_ratings')
        rows: [{issuer: ACME, date: 2024-01-02, agency: sp, rating: AAA}]
      - input: ref('rating_scales')
        rows:
          - {agency: sp, scale: long, rating: AAA, notch: 1, is_default: true}
          - {agency: sp, scale: long, rating: B, notch: 15, is_default: true}
          - {agency: sp, scale: short, rating: B, notch: 5, is_default: false}
          - {agency: sp, scale: short, rating: A-1, notch: 2, is_default: true}
    expect:
      rows:
        - {rated_kind: security, rated: CUT, scale: long, notch: 15}
        - {rated_kind: security, rated: CUT, scale: short, notch: 2}
        - {rated_kind: issuer, rated: ACME, scale: long, notch: 1}
