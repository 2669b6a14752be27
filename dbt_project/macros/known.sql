{# What was known on a day. #}

{# Whether a dated feed row was at hand by the close of a day. #}
{% macro known_by(rows, day) -%}
    greatest({{ rows }}.date, {{ rows }}.known_date) <= {{ day }}
{%- endmacro %}

{#
    The rows of a dated feed that were ever the latest known, each with the day from which it was: `known_from`. An
    as-of join on that day then finds what was known. A correction to an older row than the latest never counts.
#}
{% macro latest_known(rows, by) -%}
    select *, greatest(date, known_date) as known_from
    from {{ rows }}
    qualify
        date = max(date) over (partition by {{ by }} order by known_from)
        and row_number() over (partition by {{ by }}, known_from order by date desc, known_date desc nulls last) = 1
{%- endmacro %}

{# Each version of some terms, with the days between which it was the latest known. With no `known_date` it always was. #}
{% macro versions(rows, key) -%}
    select
        *,
        coalesce(known_date, date '0001-01-01') as _known_from,
        coalesce(lead(known_date) over (partition by {{ key }} order by known_date nulls first), date '9999-12-31')
            as _replaced_on
    from {{ rows }}
{%- endmacro %}

{# Whether a row of `versions` is the one known on a day. #}
{% macro known_on(version, day) -%}
    {{ version }}._known_from <= {{ day }} and {{ day }} < {{ version }}._replaced_on
{%- endmacro %}
