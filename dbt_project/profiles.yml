# Each invocation gets a scratch database in memory, filled with the sources that its models need.
indexloom:
  target: scratch
  outputs:
    scratch:
      type: duckdb
      path: ":memory:{{ env_var('INDEXLOOM_DBT_SCRATCH', 'scratch') }}/memory"
      threads: 1
      keep_open: false
