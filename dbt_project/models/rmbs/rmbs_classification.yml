version: 2
models:
  - name: rmbs_classification
    description: A row for each judgement and RMBS candidate, with its place at levels 1 to 3.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, date, rebalance_date, security_id]}

unit_tests:
  - name: only_prime_and_alt_a_sectors_have_a_rate_type
    model: rmbs_classification
    given:
      - input: ref('stg_securitized_candidates')
        format: csv
        rows: |
          family,collateral,rate_type,vintage
          rmbs,prime,fixed,2005
          rmbs,prime,arm,2006
          rmbs,alt_a,fixed,2007
          rmbs,alt_a,arm,2005
          rmbs,option_arm,arm,2006
          rmbs,subprime,fixed,2007
          rmbs,prime,,2005
    expect:
      format: csv
      rows: |
        collateral,rate_type,sector
        prime,fixed,Fix-Prime-2005
        prime,arm,ARM-Prime-2006
        alt_a,fixed,Fix-AltA-2007
        alt_a,arm,ARM-AltA-2005
        option_arm,,POA-2006
        subprime,,Subprime-2007
        prime,,
