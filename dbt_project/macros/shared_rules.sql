{#
    Rules that the daily calculation needs too, although dbt runs only for a rebalance. Python has no copy of them: it
    gives these same expressions to DuckDB, in indexstore/feeds/sql_rules.py. So they use nothing of dbt's own.
#}

{# The whole notch nearest to a score, a half going to the worse one. AAA is 1. #}
{% macro nearest_notch(score) -%}
    floor({{ score }} + 0.5)
{%- endmacro %}

{# An aggregate: the average of the agencies' notches. #}
{% macro average_notch(notch) -%}
    {{ nearest_notch('avg(' ~ notch ~ ')') }}
{%- endmacro %}

{# Which of an agency's two ratings counts, under a definition's `issuer_ratings`. #}
{% macro rating_that_counts(policy, own, issuers) -%}
    case {{ policy }}
        when 'always' then {{ issuers }}
        when 'fallback' then coalesce({{ own }}, {{ issuers }})
        else {{ own }}
    end
{%- endmacro %}

{# An aggregate over `buckets`: the label of the highest one whose lower end a value reaches. #}
{% macro bucket_label(buckets, value, lower_end) -%}
    arg_max({{ buckets }}.label, {{ buckets }}.lowest) filter (where {{ value }} >= {{ lower_end }})
{%- endmacro %}
