{#
    The post-hook of every model. In one whose name ends in _eligibility, the latest decision on a security overrules
    the rules. No decision admits a security that cannot be valued or may not be held: one that fails a rule in `fatal`.
#}
{% macro apply_decisions() %}
    {% set fatal = [
        'delisted', 'no_amount', 'no_price', 'no_recent_price', 'no_score', 'no_shares', 'no_target', 'not_in_stocks',
        'not_issued', 'redeemed', 'retired', 'sanction',
    ] %}
    {% if model.name.endswith('_eligibility') %}
        {% set decisions = source('shared', 'decisions') %}
        {% set columns = adapter.get_columns_in_relation(this) | map(attribute='name') | list if execute else [] %}
        update {{ this }} as judged
        set
            {% if 'frozen' in columns %} frozen = judged.frozen or decided.keeps_par, {% endif %}
            {% if 'distressed' in columns %} distressed = false, {% endif %}
            eligible = decided.is_in,
            reasons = case
                when decided.is_in then ''
                else concat_ws('; ', nullif(judged.reasons, ''), 'decision ' || decided.decision)
            end
        from (
            select
                candidates.root_id,
                candidates.rebalance_date,
                candidates.security_id,
                decisions.decision,
                decisions.kind = 'add' or coalesce(decisions.change in ('deletion', 'par'), false) as is_in,
                coalesce(decisions.change = 'par', false) as keeps_par
            from {{ this }} as candidates
            inner join {{ decisions }} as decisions
                on
                    candidates.root_id = decisions.index_id
                    and candidates.security_id = decisions.security_id
                    and candidates.rebalance_date between decisions.date and coalesce(decisions.until, 'infinity')
            qualify row_number() over (
                partition by candidates.root_id, candidates.rebalance_date, candidates.security_id
                order by decisions.decision desc
            ) = 1
        ) as decided
        where
            judged.root_id = decided.root_id
            and judged.rebalance_date = decided.rebalance_date
            and judged.security_id = decided.security_id
            and not (decided.is_in and list_has_any(string_split(judged.reasons, '; '), {{ fatal }}))
    {% endif %}
{% endmacro %}
