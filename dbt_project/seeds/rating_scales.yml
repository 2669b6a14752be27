version: 2
seeds:
  - name: rating_scales
    description: >
      One row per agency, scale and symbol. `notch` puts all agencies on one ladder with AAA (or A-1+) as 1;
      `composite` and `grade` are that notch's symbol with and without its modifier. `score` is for an agency's own
      weighted average. `is_default` marks the scale of a symbol that comes with none: the long-term one, unless only
      the short-term scale has it.
    config:
      column_types:
        {agency: varchar, scale: varchar, rating: varchar, notch: integer, score: integer, is_default: boolean}
