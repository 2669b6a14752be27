version: 2
seeds:
  - name: countries
    description: >
      One row per country that S&P's fixed income policies of June 2020 list, with its class and local currency then.
      The `country_reviews` feed changes a class from there.
    config:
      column_types: {code: varchar, name: varchar, currency: varchar, classification: varchar, offshore: boolean}
  - name: sector_hierarchy
    description: One row per sector or industry name that vendors commonly use. The `sectors` feed replaces it.
    config:
      column_types: {sector_3: varchar}
