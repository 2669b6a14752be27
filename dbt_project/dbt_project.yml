name: indexloom
version: "1.0.0"
profile: indexloom

flags:
  send_anonymous_usage_stats: false

models:
  indexloom:
    +materialized: table
