# Each invocation gets a scratch database, filled with the sources that its models need.
indexloom:
  target: scratch
  outputs:
    scratch:
      type: duckdb
      path: "{{ env_var('INDEXLOOM_DBT_FOLDER', '.') }}/selection.duckdb"
      threads: 1
      keep_open: false
