version: 2
seeds:
  - name: cmbs_property_types
    description: >
      Table 2 of the CMBS methodology. One row per spelling of a property type, in lower case with underscores, with
      its place at levels 6 to 8. Level 8 is empty where the name is no finer than level 7.
    config:
      column_types: {name: varchar, level_6: varchar, level_7: varchar, level_8: varchar}
