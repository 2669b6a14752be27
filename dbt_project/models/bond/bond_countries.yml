version: 2
models:
  - name: bond_countries
    description: >
      A row for each rebalance and country as the bonds feed writes it, with its class on the policies' timelines.
    data_tests:
      - unique_rows:
          arguments: {columns: [rebalance_date, reference_date, country]}

unit_tests:
  - name: an_upgrade_takes_effect_in_december_of_the_next_year_unless_it_lapses
    model: bond_countries
    given:
      - input: source('bond', 'bond_reference')
        rows:
          - {rebalance_date: 2023-11-30, reference_date: 2023-11-24}
          - {rebalance_date: 2023-12-29, reference_date: 2023-12-22}
      - input: ref('stg_bond_terms')
        rows: [{country: Croatia}, {country: BG}]
      - input: ref('countries')
        rows:
          - {code: HR, name: Croatia, classification: emerging}
          - {code: BG, name: Bulgaria, classification: emerging}
      - input: source('bond', 'country_reviews')
        rows:
          - {country: HR, date: 2022-10-11, classification: developed}
          - {country: BG, date: 2022-10-11, classification: developed}
          - {country: BG, date: 2023-10-10, classification: emerging}
    expect:
      rows:
        - {rebalance_date: 2023-11-30, country: Croatia, classification: emerging}
        - {rebalance_date: 2023-12-29, country: Croatia, classification: developed}
        - {rebalance_date: 2023-11-30, country: BG, classification: emerging}
        - {rebalance_date: 2023-12-29, country: BG, classification: emerging}

  - name: a_downgrade_takes_effect_in_the_second_month_after_its_publication
    model: bond_countries
    given:
      - input: source('bond', 'bond_reference')
        rows:
          - {rebalance_date: 2023-11-30, reference_date: 2023-11-24}
          - {rebalance_date: 2023-12-29, reference_date: 2023-12-22}
      - input: ref('stg_bond_terms')
        rows: [{country: GR}]
      - input: ref('countries')
        rows: [{code: GR, name: Greece, classification: developed}]
      - input: source('bond', 'country_reviews')
        rows: [{country: GR, date: 2023-10-10, classification: emerging}]
    expect:
      rows:
        - {rebalance_date: 2023-11-30, classification: developed}
        - {rebalance_date: 2023-12-29, classification: emerging}
