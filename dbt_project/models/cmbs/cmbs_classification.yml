version: 2
models:
  - name: cmbs_classification
    description: A row for each judgement and CMBS candidate, with its place in each of the eight dimensions.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, date, rebalance_date, security_id]}

unit_tests:
  - name: super_senior_is_sublevel_one_or_a_sb
    model: cmbs_classification
    given:
      - input: ref('stg_securitized_candidates')
        format: csv
        rows: |
          family,tranche,sublevel
          cmbs,A-4,1
          cmbs,A-AB,1
          cmbs,A-1,
          cmbs,A-SB,2
          cmbs,ASB,1
          cmbs,Class a-sb,3
      - {input: "ref('cmbs_deal_sectors')", rows: []}
      - {input: "ref('cmbs_ratings')", rows: []}
      - {input: "ref('stg_cmbs_exposures')", rows: []}
      - {input: "source('securitized', 'deal_reports')", rows: []}
    expect:
      format: csv
      rows: |
        tranche,sublevel,seniority_level_1,seniority
        A-4,1,SEN,SuperSenior
        A-AB,1,SEN,SuperSenior
        A-1,,SEN,SuperSenior
        A-SB,2,SEN,SuperSenior
        ASB,1,SEN,SuperSenior
        Class a-sb,3,SEN,SuperSenior

  - name: mezz_senior_is_a_m_or_a_sm_or_another_a_class_below_sublevel_one
    model: cmbs_classification
    given:
      - input: ref('stg_securitized_candidates')
        format: csv
        rows: |
          family,tranche,sublevel
          cmbs,AM,1
          cmbs,A-M,2
          cmbs,A-MFX,1
          cmbs,A-5,2
          cmbs,ASM,1
          cmbs,A-SM,3
      - {input: "ref('cmbs_deal_sectors')", rows: []}
      - {input: "ref('cmbs_ratings')", rows: []}
      - {input: "ref('stg_cmbs_exposures')", rows: []}
      - {input: "source('securitized', 'deal_reports')", rows: []}
    expect:
      format: csv
      rows: |
        tranche,sublevel,seniority_level_1,seniority
        AM,1,SEN,MezzSenior
        A-M,2,SEN,MezzSenior
        A-MFX,1,SEN,MezzSenior
        A-5,2,SEN,MezzSenior
        ASM,1,SEN,MezzSenior
        A-SM,3,SEN,MezzSenior

  - name: sub_senior_is_a_j_or_a_s_at_any_sublevel
    model: cmbs_classification
    given:
      - input: ref('stg_securitized_candidates')
        format: csv
        rows: |
          family,tranche,sublevel
          cmbs,AJ,1
          cmbs,A-J,3
          cmbs,AS,1
          cmbs,A-S,2
      - {input: "ref('cmbs_deal_sectors')", rows: []}
      - {input: "ref('cmbs_ratings')", rows: []}
      - {input: "ref('stg_cmbs_exposures')", rows: []}
      - {input: "source('securitized', 'deal_reports')", rows: []}
    expect:
      format: csv
      rows: |
        tranche,sublevel,seniority_level_1,seniority
        AJ,1,SEN,SubSenior
        A-J,3,SEN,SubSenior
        AS,1,SEN,SubSenior
        A-S,2,SEN,SubSenior

  - name: subordinated_is_every_other_class
    model: cmbs_classification
    given:
      - input: ref('stg_securitized_candidates')
        format: csv
        rows: |
          family,tranche,sublevel
          cmbs,B,2
          cmbs,C,24
          cmbs,D,
      - {input: "ref('cmbs_deal_sectors')", rows: []}
      - {input: "ref('cmbs_ratings')", rows: []}
      - {input: "ref('stg_cmbs_exposures')", rows: []}
      - {input: "source('securitized', 'deal_reports')", rows: []}
    expect:
      format: csv
      rows: |
        tranche,sublevel,seniority_level_1,seniority
        B,2,SUB,Subordinated
        C,24,SUB,Subordinated
        D,,SUB,Subordinated

  - name: state_and_delinquency_close_a_day_before_the_deal_balance
    model: cmbs_classification
    given:
      - input: ref('stg_securitized_candidates')
        format: csv
        rows: |
          family,deal_id,deal_original_amount,classification_date,reference_date
          cmbs,reported,900,2024-02-23,2024-02-26
          cmbs,new,700,2024-02-23,2024-02-26
      - {input: "ref('cmbs_deal_sectors')", rows: []}
      - {input: "ref('cmbs_ratings')", rows: []}
      - input: ref('stg_cmbs_exposures')
        format: csv
        rows: |
          deal_id,kind,known_from,name,share
          reported,state,2024-02-23,CA,0.2
          reported,state,2024-02-23,ny,0.3
          reported,state,2024-02-26,TX,0.9
      - input: source('securitized', 'deal_reports')
        format: csv
        rows: |
          deal_id,date,amount,delinquency_rate
          reported,2024-02-23,500,0.01
          reported,2024-02-26,400,0.02
          reported,2024-02-27,300,0.03
    expect:
      format: csv
      rows: |
        deal_id,state,delinquency,deal_amount
        reported,NY,0.01,400
        new,,,700
