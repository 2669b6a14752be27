version: 2
models:
  - name: cmbs_ratings
    description: A row for each judgement and rated candidate, with the grades of its first and its latest average rating.
    data_tests:
      - unique_rows:
          arguments: {columns: [root_id, date, rebalance_date, security_id]}

unit_tests:
  - name: ratings_are_averaged_by_notch_with_a_half_going_to_the_worse
    model: cmbs_ratings
    given:
      - input: ref('rating_scales')
      - input: ref('stg_securitized_candidates')
        format: csv
        rows: |
          security_id,family,rating_date,first_rating_date
          half,cmbs,2024-02-27,2024-02-26
          thirds,cmbs,2024-02-27,2024-02-26
          cut,cmbs,2024-02-27,2024-02-26
          cut_late,cmbs,2024-02-27,2024-02-26
          withdrawn,cmbs,2024-02-27,2024-02-26
          new,cmbs,2024-02-27,2024-02-26
      - input: source('shared', 'ratings')
        format: csv
        rows: |
          security_id,agency,date,rating
          half,sp,2020-01-01,BBB-
          half,moodys,2020-01-01,Ba1
          thirds,sp,2020-01-01,AAA
          thirds,moodys,2020-01-01,Aaa
          thirds,fitch,2021-01-01,AA+
          cut,sp,2020-01-01,A
          cut,sp,2024-02-27,B
          cut_late,sp,2020-01-01,A
          cut_late,sp,2024-02-28,B
          withdrawn,sp,2020-01-01,AAA
          withdrawn,fitch,2020-01-01,BBB
          withdrawn,sp,2022-01-01,NR
          new,sp,2024-02-27,AAA
    expect:
      format: csv
      rows: |
        security_id,initial_rating,rating
        half,BB,BB
        thirds,AAA,AAA
        cut,A,B
        cut_late,A,A
        withdrawn,A,BBB
        new,,AAA
