{# Text as it is compared: `Single-Borrower` and `single borrower` are both `single_borrower`. #}
{% macro as_code(text) -%}
    regexp_replace(lower(trim({{ text }})), '[\s/-]+', '_', 'g')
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

{# Terms with the day from which each version was known. One without a `known_date` was always known. #}
{% macro with_known_from(rows) -%}
    select *, coalesce(known_date, date '0001-01-01') as _known_from from {{ rows }}
{%- endmacro %}

{#
    Applies a definition's own lists to `tested`, a relation of candidates with `failed`: the methodology's rules that
    each breaks. A rule on a column is named after it, and gives way to an `include` of that column. `classes` are the
    columns of `tested` that hide any of the same name in the feeds.
#}
{% macro with_own_lists(tested, classes) -%}
    with lists as (
        select root_id, date, rebalance_date, kind, name, list({{ as_code('value') }}) as listed
        from {{ source('securitized', 'securitized_rules') }}
        group by all
    ),

    attributes as (
        select root_id, date, rebalance_date, security_id, name, value
        from {{ ref('stg_securitized_attributes') }}
        where name not in ('{{ classes | join("', '") }}')
        {%- for name in classes %}
        union all
        select root_id, date, rebalance_date, security_id, '{{ name }}', {{ name }}::varchar
        from {{ tested }}
        where root_id in (select root_id from lists where name = '{{ name }}')
        {%- endfor %}
    ),

    outcomes as (
        select
            root_id,
            date,
            rebalance_date,
            security_id,
            list(name) filter (kind = 'include') as replaced,
            list(name order by name) filter (
                coalesce(list_contains(listed, {{ as_code('value') }}), false) = (kind = 'exclude')
            ) as unlisted
        from (select root_id, date, rebalance_date, security_id from {{ tested }})
        inner join lists using (root_id, date, rebalance_date)
        left join attributes using (root_id, date, rebalance_date, security_id, name)
        group by all
    )

    select
        {{ tested }}.* exclude (failed),
        list_concat(
            list_filter(failed, lambda rule: rule is not null and not list_contains(coalesce(replaced, []), rule)),
            list_filter(unlisted, lambda rule: not list_contains(failed, rule) or list_contains(replaced, rule))
        ) as failed
    from {{ tested }}
    left join outcomes using (root_id, date, rebalance_date, security_id)
{%- endmacro %}
