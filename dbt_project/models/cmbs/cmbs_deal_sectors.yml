version: 2
models:
  - name: cmbs_deal_sectors
    description: A row for each judgement and deal with property exposures, placing it at levels 5 to 8 of table 2.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, date, rebalance_date, deal_id]}

unit_tests:
  - name: a_deal_is_dominant_from_half_and_otherwise_diversified
    model: cmbs_deal_sectors
    given:
      - input: ref('cmbs_property_types')
      - input: ref('stg_securitized_candidates')
        format: csv
        rows: |
          deal_id,family,classification_date,dominant_share,diversified_share
          half,cmbs,2024-02-23,0.5,0.1
          summed,cmbs,2024-02-23,0.5,0.1
          spread,cmbs,2024-02-23,0.5,0.1
          hotel,cmbs,2024-02-23,0.5,0.1
          special,cmbs,2024-02-23,0.5,0.1
          unknown,cmbs,2024-02-23,0.5,0.1
          changed,cmbs,2024-02-23,0.5,0.1
      - input: ref('stg_cmbs_exposures')
        format: csv
        rows: |
          deal_id,kind,known_from,name,share
          half,property,2024-01-01,Multifamily,0.5
          half,property,2024-01-01,Office,0.4
          summed,property,2024-01-01,Office,0.4
          summed,property,2024-01-01,Retail Anchored,0.2
          summed,property,2024-01-01,Retail Unanchored,0.3
          spread,property,2024-01-01,Office,0.4999
          spread,property,2024-01-01,Health Care,0.3
          spread,property,2024-01-01,Industrials,0.1
          hotel,property,2024-01-01,Hotel Limited,0.7
          special,property,2024-01-01,Mobile Home,0.25
          special,property,2024-01-01,Mixed Use,0.35
          unknown,property,2024-01-01,Marina,0.9
          changed,property,2024-02-23,Office,1
          changed,property,2024-02-26,Retail,1
    expect:
      format: csv
      rows: |
        deal_id,sector,level_5,level_6,level_7,level_8
        half,Multifamily,Dominant,Residential,Multifamily,
        summed,Retail,Dominant,Retail,Retail,Retail Unanchored
        spread,Diversified,Diversified,Diversified,"Office, Health Care",
        hotel,Hotel,Dominant,Travel & Leisure,Hotel,Hotel Limited
        special,Specialty,Dominant,Specialty,Specialty,Mixed Use
        unknown,Specialty,Dominant,Specialty,Specialty,Others
        changed,Office,Dominant,Office,Office,
