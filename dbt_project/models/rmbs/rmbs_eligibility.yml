version: 2
models:
  - name: rmbs_eligibility
    description: A row for each judgement and RMBS candidate, with its rank in its sector and every rule that it failed.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, date, rebalance_date, security_id]}

unit_tests:
  # Each row changes the sound bond in one way.
  - name: rmbs_universe
    model: rmbs_eligibility
    given:
      - input: ref('rmbs_classification')
        rows:
          - &sound
            <<: &judgement {root_id: X, date: 2024-02-27, rebalance_date: 2024-02-29}
            security_id: sound
            reference_date: 2024-02-26
            closing_date: 2005-06-01
            country: US
            currency: USD
            index_currency: USD
            public: true
            private_placement: false
            wrapped: false
            deal_type: standard
            bond_type: fixed
            seniority: super_senior
            collateral: prime
            sector: S
            vintage: 2005
            first_vintage: 2005
            last_vintage: 2007
            price: 80
            min_price: 10
            max_price: 150
            amount: 100
            factor: 0.7
            last_principal: 1
            min_current_pay_factor: 0.5
            max_current_pay_factor: 1
            coverage: 0.8
            min_count: 10
          - {<<: *sound, security_id: foreign, country: GB}
          - {<<: *sound, security_id: euro, currency: EUR}
          - {<<: *sound, security_id: undisclosed, public: false}
          - {<<: *sound, security_id: too_new, closing_date: 2024-02-27}
          - {<<: *sound, security_id: unpriced, price: null}
          - {<<: *sound, security_id: at_10, price: 10}
          - {<<: *sound, security_id: above_10, price: 10.01}
          - {<<: *sound, security_id: at_150, price: 150}
          - {<<: *sound, security_id: paid_off, amount: 0}
          - {<<: *sound, security_id: of_2004, vintage: 2004}
          - {<<: *sound, security_id: of_2007, vintage: 2007}
          - {<<: *sound, security_id: of_2008, vintage: 2008}
          - {<<: *sound, security_id: unclassified, sector: null}
      - {input: "source('securitized', 'securitized_rules')", rows: []}
      - {input: "ref('stg_securitized_attributes')", rows: []}
      - {input: "ref('stg_decided_members')", rows: []}
    expect:
      rows:
        - {security_id: sound, eligible: true, reasons: ''}
        - {security_id: foreign, eligible: false, reasons: 'country'}
        - {security_id: euro, eligible: false, reasons: 'currency'}
        - {security_id: undisclosed, eligible: false, reasons: 'public'}
        - {security_id: too_new, eligible: false, reasons: 'not_issued'}
        - {security_id: unpriced, eligible: false, reasons: 'no_price'}
        - {security_id: at_10, eligible: false, reasons: 'min_price'}
        - {security_id: above_10, eligible: true, reasons: ''}
        - {security_id: at_150, eligible: false, reasons: 'max_price'}
        - {security_id: paid_off, eligible: false, reasons: 'retired'}
        - {security_id: of_2004, eligible: false, reasons: 'vintage'}
        - {security_id: of_2007, eligible: true, reasons: ''}
        - {security_id: of_2008, eligible: false, reasons: 'vintage'}
        - {security_id: unclassified, eligible: false, reasons: 'no_sector'}

  - name: rmbs_excluded_deal_and_bond_types
    model: rmbs_eligibility
    given:
      - input: ref('rmbs_classification')
        rows:
          - {<<: *sound, security_id: floating, bond_type: floating}
          - {<<: *sound, security_id: agency, deal_type: agency}
          - {<<: *sound, security_id: re_remic, deal_type: re_remic}
          - {<<: *sound, security_id: heloc, deal_type: heloc}
          - {<<: *sound, security_id: second_lien, deal_type: second_lien}
          - {<<: *sound, security_id: inverse_floating, bond_type: inverse_floating}
          - {<<: *sound, security_id: io, bond_type: io}
          - {<<: *sound, security_id: po, bond_type: po}
          - {<<: *sound, security_id: notional, bond_type: notional}
          - {<<: *sound, security_id: component, bond_type: component}
          - {<<: *sound, security_id: exchangeable, bond_type: exchangeable}
          - {<<: *sound, security_id: insured, wrapped: true}
          - {<<: *sound, security_id: private, private_placement: true}
          - {<<: *sound, security_id: subordinate, seniority: subordinate}
      - {input: "source('securitized', 'securitized_rules')", rows: []}
      - {input: "ref('stg_securitized_attributes')", rows: []}
      - {input: "ref('stg_decided_members')", rows: []}
    expect:
      rows:
        - {security_id: floating, eligible: true, reasons: ''}
        - {security_id: agency, eligible: false, reasons: 'deal_type'}
        - {security_id: re_remic, eligible: false, reasons: 'deal_type'}
        - {security_id: heloc, eligible: false, reasons: 'deal_type'}
        - {security_id: second_lien, eligible: false, reasons: 'deal_type'}
        - {security_id: inverse_floating, eligible: false, reasons: 'bond_type'}
        - {security_id: io, eligible: false, reasons: 'bond_type'}
        - {security_id: po, eligible: false, reasons: 'bond_type'}
        - {security_id: notional, eligible: false, reasons: 'bond_type'}
        - {security_id: component, eligible: false, reasons: 'bond_type'}
        - {security_id: exchangeable, eligible: false, reasons: 'bond_type'}
        - {security_id: insured, eligible: false, reasons: 'wrapped'}
        - {security_id: private, eligible: false, reasons: 'private_placement'}
        - {security_id: subordinate, eligible: false, reasons: 'seniority'}

  - name: super_senior_bonds_qualify_and_in_subprime_senior_current_pay_ones
    model: rmbs_eligibility
    given:
      - input: ref('rmbs_classification')
        rows:
          - {<<: *sound, security_id: prime_senior, seniority: senior}
          - {<<: *sound, security_id: alt_a_mezz, collateral: alt_a, seniority: senior_mezz}
          - {<<: *sound, security_id: option_arm_senior, collateral: option_arm, seniority: senior}
          - {<<: *sound, security_id: prime_not_paying, factor: 0.1, last_principal: 0}
          - {<<: *sound, security_id: senior, collateral: subprime, seniority: senior}
          - {<<: *sound, security_id: mezz, collateral: subprime, seniority: senior_mezz}
          - {<<: *sound, security_id: half_paid, collateral: subprime, factor: 0.5}
          - {<<: *sound, security_id: amortised, collateral: subprime, factor: 0.4999}
          - {<<: *sound, security_id: accreted, collateral: subprime, factor: 1.01}
          - {<<: *sound, security_id: not_paying, collateral: subprime, last_principal: 0}
      - {input: "source('securitized', 'securitized_rules')", rows: []}
      - {input: "ref('stg_securitized_attributes')", rows: []}
      - {input: "ref('stg_decided_members')", rows: []}
    expect:
      rows:
        - {security_id: prime_senior, eligible: false, reasons: 'seniority'}
        - {security_id: alt_a_mezz, eligible: false, reasons: 'seniority'}
        - {security_id: option_arm_senior, eligible: false, reasons: 'seniority'}
        - {security_id: prime_not_paying, eligible: true, reasons: ''}
        - {security_id: senior, eligible: true, reasons: ''}
        - {security_id: mezz, eligible: false, reasons: 'seniority'}
        - {security_id: half_paid, eligible: true, reasons: ''}
        - {security_id: amortised, eligible: false, reasons: 'current_pay'}
        - {security_id: accreted, eligible: false, reasons: 'current_pay'}
        - {security_id: not_paying, eligible: false, reasons: 'current_pay'}

  - name: each_sector_gives_its_top_80_percent_and_at_least_the_minimum
    model: rmbs_eligibility
    given:
      - input: ref('rmbs_classification')
        rows:
          - {<<: *sound, security_id: exact_1, sector: A, min_count: 1, amount: 50}
          - {<<: *sound, security_id: exact_2, sector: A, min_count: 1, amount: 30}
          - {<<: *sound, security_id: exact_3, sector: A, min_count: 1, amount: 20}
          - {<<: *sound, security_id: barred, sector: A, amount: 900, wrapped: true}
          - {<<: *sound, security_id: short_1, sector: B, min_count: 1, amount: 50}
          - {<<: *sound, security_id: short_2, sector: B, min_count: 1, amount: 29}
          - {<<: *sound, security_id: short_3, sector: B, min_count: 1, amount: 11}
          - {<<: *sound, security_id: short_4, sector: B, min_count: 1, amount: 10}
          - {<<: *sound, security_id: few_1, sector: C, min_count: 2, amount: 90}
          - {<<: *sound, security_id: few_2, sector: C, min_count: 2, amount: 5}
          - {<<: *sound, security_id: few_3, sector: C, min_count: 2, amount: 5}
      - {input: "source('securitized', 'securitized_rules')", rows: []}
      - {input: "ref('stg_securitized_attributes')", rows: []}
      - {input: "ref('stg_decided_members')", rows: []}
    expect:
      rows:
        - {security_id: exact_1, eligible: true, reasons: ''}
        - {security_id: exact_2, eligible: true, reasons: ''}
        - {security_id: exact_3, eligible: false, reasons: 'coverage'}
        - {security_id: barred, eligible: false, reasons: 'wrapped'}
        - {security_id: short_1, eligible: true, reasons: ''}
        - {security_id: short_2, eligible: true, reasons: ''}
        - {security_id: short_3, eligible: true, reasons: ''}
        - {security_id: short_4, eligible: false, reasons: 'coverage'}
        - {security_id: few_1, eligible: true, reasons: ''}
        - {security_id: few_2, eligible: true, reasons: ''}
        - {security_id: few_3, eligible: false, reasons: 'coverage'}
