# A source is a feed, or a table that an earlier stage of the same run wrote. Either is the asset of the same name.
version: 2
sources:
  - name: shared
    schema: inputs
    tables:
      - name: ratings
        description: Each agency's rating of a security.
      - name: members
        description: Who belongs to an index or list, and when.
      - name: decisions
        description: The decisions in force that add or remove a security, or rescind an announced change.
