version: 2
models:
  - name: cmbs_eligibility
    description: A row for each judgement and CMBS candidate, with every rule that it failed.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, date, rebalance_date, security_id]}

unit_tests:
  # The sound bond meets every threshold exactly. Each other row changes one thing.
  - name: cmbs_thresholds_include_their_bounds
    model: cmbs_eligibility
    given:
      - input: ref('cmbs_classification')
        rows:
          - &sound
            <<: &judgement {root_id: X, date: 2024-02-27, rebalance_date: 2024-02-29}
            security_id: sound
            reference_date: 2024-02-26
            closing_date: 2024-02-26
            private_placement: false
            public: true
            deal_type: conduit
            bond_type: fixed
            ever_floating: false
            class_name: A4
            country: US
            currency: USD
            index_currency: USD
            deal_original_amount: 500000000
            min_deal_original_amount: 500000000
            deal_amount: 100000000
            min_deal_amount: 100000000
            original_amount: 10000000
            min_original_amount: 10000000
            amount: 1000000
            min_amount: 1000000
            wal: 1
            min_wal: 1
            initial_notch: 10
            worst_initial_rating: BBB
            price: 10
            distressed_price: 10
          - {<<: *sound, security_id: small_deal, deal_original_amount: 499999999}
          - {<<: *sound, security_id: run_off_deal, deal_amount: 99999999}
          - {<<: *sound, security_id: small, original_amount: 9999999}
          - {<<: *sound, security_id: run_off, amount: 999999}
          - {<<: *sound, security_id: short, wal: 0.99}
          - {<<: *sound, security_id: no_life, wal: null}
          - {<<: *sound, security_id: high_yield, initial_notch: 11}
          - {<<: *sound, security_id: unrated, initial_notch: null}
          - {<<: *sound, security_id: too_new, closing_date: 2024-02-27}
          - {<<: *sound, security_id: unpriced, price: null}
          - {<<: *sound, security_id: cheap, price: 9.99}
          - {<<: *sound, security_id: cheap_and_short, price: 5, wal: 0.5}
      - input: ref('rating_scales')
      - {input: "source('securitized', 'securitized_rules')", rows: []}
      - {input: "ref('stg_securitized_attributes')", rows: []}
      - {input: "ref('stg_decided_members')", rows: []}
    expect:
      rows:
        - {security_id: sound, eligible: true, reasons: '', distressed: false}
        - {security_id: small_deal, eligible: false, reasons: 'min_deal_original_amount', distressed: false}
        - {security_id: run_off_deal, eligible: false, reasons: 'min_deal_amount', distressed: false}
        - {security_id: small, eligible: false, reasons: 'min_original_amount', distressed: false}
        - {security_id: run_off, eligible: false, reasons: 'min_amount', distressed: false}
        - {security_id: short, eligible: false, reasons: 'min_wal', distressed: false}
        - {security_id: no_life, eligible: false, reasons: 'min_wal', distressed: false}
        - {security_id: high_yield, eligible: false, reasons: 'initial_rating', distressed: false}
        - {security_id: unrated, eligible: false, reasons: 'initial_rating', distressed: false}
        - {security_id: too_new, eligible: false, reasons: 'not_issued', distressed: false}
        - {security_id: unpriced, eligible: false, reasons: 'no_price', distressed: false}
        - {security_id: cheap, eligible: false, reasons: 'distressed', distressed: true}
        - {security_id: cheap_and_short, eligible: false, reasons: 'min_wal; distressed', distressed: false}

  - name: cmbs_excluded_markets_and_deals
    model: cmbs_eligibility
    given:
      - input: ref('cmbs_classification')
        rows:
          - {<<: *sound, security_id: private, private_placement: true}
          - {<<: *sound, security_id: undisclosed, public: false}
          - {<<: *sound, security_id: agency, deal_type: agency}
          - {<<: *sound, security_id: large_loan, deal_type: large_loan}
          - {<<: *sound, security_id: single_borrower, deal_type: single_borrower}
          - {<<: *sound, security_id: canadian, country: CA}
          - {<<: *sound, security_id: euro, currency: EUR}
      - input: ref('rating_scales')
      - {input: "source('securitized', 'securitized_rules')", rows: []}
      - {input: "ref('stg_securitized_attributes')", rows: []}
      - {input: "ref('stg_decided_members')", rows: []}
    expect:
      rows:
        - {security_id: private, eligible: false, reasons: 'private_placement'}
        - {security_id: undisclosed, eligible: false, reasons: 'public'}
        - {security_id: agency, eligible: false, reasons: 'deal_type'}
        - {security_id: large_loan, eligible: false, reasons: 'deal_type'}
        - {security_id: single_borrower, eligible: false, reasons: 'deal_type'}
        - {security_id: canadian, eligible: false, reasons: 'country'}
        - {security_id: euro, eligible: false, reasons: 'currency'}

  - name: cmbs_excluded_bond_types
    model: cmbs_eligibility
    given:
      - input: ref('cmbs_classification')
        rows:
          - {<<: *sound, security_id: wac, bond_type: wac}
          - {<<: *sound, security_id: pass_through, bond_type: pass_through}
          - {<<: *sound, security_id: floating, bond_type: floating}
          - {<<: *sound, security_id: inverse_floating, bond_type: inverse_floating}
          - {<<: *sound, security_id: pac, bond_type: pac}
          - {<<: *sound, security_id: io, bond_type: io}
          - {<<: *sound, security_id: po, bond_type: po}
          - {<<: *sound, security_id: modeling, bond_type: modeling}
          - {<<: *sound, security_id: non_pooled, bond_type: non_pooled}
          - {<<: *sound, security_id: accretion, bond_type: accretion}
          - {<<: *sound, security_id: variable, bond_type: variable}
          - {<<: *sound, security_id: exchangeable, bond_type: exchangeable}
          - {<<: *sound, security_id: synthetic, bond_type: synthetic}
          - {<<: *sound, security_id: once_floating, ever_floating: true}
          - {<<: *sound, security_id: pez, class_name: PEZ}
          - {<<: *sound, security_id: pex, class_name: PEX}
          - {<<: *sound, security_id: pst, class_name: PST}
          - {<<: *sound, security_id: ec, class_name: EC}
      - input: ref('rating_scales')
      - {input: "source('securitized', 'securitized_rules')", rows: []}
      - {input: "ref('stg_securitized_attributes')", rows: []}
      - {input: "ref('stg_decided_members')", rows: []}
    expect:
      rows:
        - {security_id: wac, eligible: true, reasons: ''}
        - {security_id: pass_through, eligible: true, reasons: ''}
        - {security_id: floating, eligible: false, reasons: 'bond_type'}
        - {security_id: inverse_floating, eligible: false, reasons: 'bond_type'}
        - {security_id: pac, eligible: false, reasons: 'bond_type'}
        - {security_id: io, eligible: false, reasons: 'bond_type'}
        - {security_id: po, eligible: false, reasons: 'bond_type'}
        - {security_id: modeling, eligible: false, reasons: 'bond_type'}
        - {security_id: non_pooled, eligible: false, reasons: 'bond_type'}
        - {security_id: accretion, eligible: false, reasons: 'bond_type'}
        - {security_id: variable, eligible: false, reasons: 'bond_type'}
        - {security_id: exchangeable, eligible: false, reasons: 'bond_type'}
        - {security_id: synthetic, eligible: false, reasons: 'bond_type'}
        - {security_id: once_floating, eligible: false, reasons: 'ever_floating'}
        - {security_id: pez, eligible: false, reasons: 'tranche'}
        - {security_id: pex, eligible: false, reasons: 'tranche'}
        - {security_id: pst, eligible: false, reasons: 'tranche'}
        - {security_id: ec, eligible: false, reasons: 'tranche'}

  - name: an_include_replaces_the_rule_on_its_column_and_an_exclude_adds_to_it
    model: cmbs_eligibility
    given:
      - input: ref('cmbs_classification')
        rows:
          - {<<: *sound, security_id: large_loan, deal_type: large_loan, state: NY}
          - {<<: *sound, security_id: conduit, state: NY}
          - {<<: *sound, security_id: texan, deal_type: large_loan, state: TX}
      - input: ref('rating_scales')
      - input: source('securitized', 'securitized_rules')
        rows:
          - {<<: *judgement, kind: include, name: deal_type, value: Large Loan}
          - {<<: *judgement, kind: exclude, name: state, value: tx}
      - input: ref('stg_securitized_attributes')
        rows:
          - {<<: *judgement, security_id: large_loan, name: deal_type, value: large_loan}
          - {<<: *judgement, security_id: conduit, name: deal_type, value: conduit}
          - {<<: *judgement, security_id: texan, name: deal_type, value: large_loan}
      - {input: "ref('stg_decided_members')", rows: []}
    expect:
      rows:
        - {security_id: large_loan, eligible: true, reasons: ''}
        - {security_id: conduit, eligible: false, reasons: 'deal_type'}
        - {security_id: texan, eligible: false, reasons: 'state'}
