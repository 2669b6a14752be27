with

candidates as (
    select * from {{ source('equity', 'equity_reference') }}
),

matched as (
    select
        candidates.root_id,
        candidates.rebalance_date,
        candidates.security_id,
        rules.rule,
        rules.attribute,
        coalesce(bool_or(lower(attributes.value) = lower(rules.value)), false) as is_named
    from candidates
    inner join {{ source('equity', 'equity_rules') }} as rules
        on candidates.root_id = rules.root_id and candidates.rebalance_date = rules.rebalance_date
    left join {{ ref('stg_equity_attributes') }} as attributes
        on
            candidates.reference_date = attributes.reference_date
            and candidates.security_id = attributes.security_id
            and rules.attribute = attributes.attribute
    group by all
),

ruled_out as (
    select
        root_id,
        rebalance_date,
        security_id,
        string_agg(rule || '.' || attribute, '; ' order by rule desc, attribute asc) as failed_lists
    from matched
    where is_named = (rule = 'exclude')
    group by all
)

select
    candidates.*,  -- noqa: AM04
    ruled_out.failed_lists,
    members.security_id is not null as is_member,
    candidates.price * candidates.fx * candidates.shares * candidates.iwf as market_cap
from candidates
left join {{ ref('stg_equity_members') }} as members
    on
        candidates.root_id = members.root_id
        and candidates.rebalance_date = members.rebalance_date
        and candidates.security_id = members.security_id
left join ruled_out
    on
        candidates.root_id = ruled_out.root_id
        and candidates.rebalance_date = ruled_out.rebalance_date
        and candidates.security_id = ruled_out.security_id
