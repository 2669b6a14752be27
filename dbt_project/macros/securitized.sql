{#
    Applies a definition's own lists to `tested`, a relation of candidates with `failed`: the methodology's rules that
    each breaks. A rule on a column is named after it, and gives way to an `include` of that column. `classes` are the
    columns of `tested` that hide any of the same name in the feeds.
#}
{% macro with_own_lists(tested, classes) -%}
    {%- set rules, judgement = source('securitized', 'securitized_rules'), ['root_id', 'date', 'rebalance_date'] -%}
    with attributes as (
        select root_id, date, rebalance_date, security_id, name as column_name, value
        from {{ ref('stg_securitized_attributes') }}
        where name not in ('{{ classes | join("', '") }}')
        {%- for name in classes %}
        union all
        select root_id, date, rebalance_date, security_id, '{{ name }}', {{ name }}::varchar
        from {{ tested }}
        where root_id in (select root_id from {{ rules }} where name = '{{ name }}')
        {%- endfor %}
    ),

    own_failures as (
        select * rename (failed as unlisted)
        from ({{ failed_lists(
            rules, judgement, 'attributes', judgement + ['security_id'],
            rule='kind', column='name', as_codes=true, by_column=true
        ) }})
    ),

    replaced_rules as (
        select root_id, date, rebalance_date, list(distinct name) as replaced
        from {{ rules }}
        where kind = 'include'
        group by all
    )

    select
        {{ tested }}.* exclude (failed),
        list_concat(
            list_filter(failed, lambda rule: rule is not null and not list_contains(coalesce(replaced, []), rule)),
            list_filter(unlisted, lambda rule: not list_contains(failed, rule) or list_contains(replaced, rule))
        ) as failed
    from {{ tested }}
    left join own_failures using (root_id, date, rebalance_date, security_id)
    left join replaced_rules using (root_id, date, rebalance_date)
{%- endmacro %}
