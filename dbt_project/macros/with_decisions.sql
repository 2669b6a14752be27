{#
    The last step of every eligibility model: the candidates in `judged`, with a decision on a security overruling the
    rules. No decision admits one that cannot be valued or may not be held, which is one that fails a rule in `fatal`.
    `also` gives the value that any further column takes where a decision applies, which is called `decided` in it.
#}
{% macro with_decisions(judged, also={}) -%}
    {%- set fatal = [
        'delisted', 'no_amount', 'no_price', 'no_recent_price', 'no_score', 'no_shares', 'no_target', 'not_in_stocks',
        'not_issued', 'redeemed', 'retired', 'sanction',
    ] -%}
    select
        judged.* replace (
            {%- for name, value in also.items() %}
            case when decided.decision is null then judged.{{ name }} else {{ value }} end as {{ name }},
            {%- endfor %}
            coalesce(decided.is_in, judged.eligible) as eligible,
            case decided.is_in
                when true then ''
                when false then concat_ws('; ', nullif(judged.reasons, ''), 'decision ' || decided.decision)
                else judged.reasons
            end as reasons
        )
    from {{ judged }} as judged
    left join {{ ref('stg_decided_members') }} as decided
        on
            judged.root_id = decided.root_id
            and judged.security_id = decided.security_id
            and judged.rebalance_date between decided.first_date and decided.last_date
            and not (decided.is_in and list_has_any(string_split(judged.reasons, '; '), {{ fatal }}))
{%- endmacro %}
