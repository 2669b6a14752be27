with

candidates as (
    select * from {{ source('equity', 'equity_reference') }}
),

named as (
    select distinct
        root_id,
        rebalance_date,
        attribute
    from {{ source('equity', 'equity_rules') }}
),

attributes as (
    select
        candidates.root_id,
        candidates.rebalance_date,
        candidates.security_id,
        named.attribute as column_name,
        attributes.value
    from candidates
    inner join named on candidates.root_id = named.root_id and candidates.rebalance_date = named.rebalance_date
    left join {{ ref('stg_equity_attributes') }} as attributes
        on
            candidates.reference_date = attributes.reference_date
            and candidates.security_id = attributes.security_id
            and named.attribute = attributes.attribute
),

ruled_out as (
    {{ failed_lists(
        source('equity', 'equity_rules'), ['root_id', 'rebalance_date'],
        'attributes', ['root_id', 'rebalance_date', 'security_id'],
        column='attribute', first='include'
    ) }}
)

select
    candidates.*,  -- noqa: AM04
    array_to_string(ruled_out.failed, '; ') as failed_lists,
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
