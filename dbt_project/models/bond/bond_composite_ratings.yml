version: 2
models:
  - name: bond_composite_ratings
    description: >
      A row for each rebalance and rated bond, with the lowest rating of the agencies that the index uses.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, rebalance_date, security_id]}

unit_tests:
  - name: the_lowest_rating_of_the_chosen_agencies_counts
    model: bond_composite_ratings
    given:
      - input: source('bond', 'bond_reference')
        rows:
          - {root_id: BOTH, reference_date: 2024-03-22, rating_scale: long, rating_agencies: "[sp, moodys]"}
          - {root_id: ONE, reference_date: 2024-03-22, rating_scale: long, rating_agencies: "[sp]"}
          - root_id: STAND_IN
            reference_date: 2024-03-22
            rating_scale: long
            rating_agencies: "[sp, fitch]"
            issuer_ratings: fallback
      - input: ref('stg_bond_terms')
        rows: [{reference_date: 2024-03-22, security_id: A, issuer: ACME}]
      - input: ref('stg_bond_ratings')
        format: csv
        rows: |
          reference_date,rated_kind,rated,agency,scale,notch
          2024-03-22,security,A,sp,long,10
          2024-03-22,security,A,moodys,long,11
          2024-03-22,issuer,ACME,sp,long,15
          2024-03-22,issuer,ACME,fitch,long,12
      - input: ref('rating_scales')
        rows:
          - {scale: long, notch: 10, composite: BBB-}
          - {scale: long, notch: 11, composite: BB+}
          - {scale: long, notch: 12, composite: BB}
    expect:
      rows:
        - {root_id: BOTH, rating: BB+, agencies: 2}
        - {root_id: ONE, rating: BBB-, agencies: 1}
        - {root_id: STAND_IN, rating: BB, agencies: 2}
