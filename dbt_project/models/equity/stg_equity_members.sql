with

spells as (
    select
        rebalances.root_id,
        rebalances.rebalance_date,
        rebalances.member_date,
        members.security_id,
        members.to_date
    from {{ source('equity', 'equity_rebalances') }} as rebalances
    inner join {{ source('shared', 'members') }} as members
        on
            rebalances.members = members.index_id
            and rebalances.member_date >= members.from_date
            and coalesce(members.known_date <= rebalances.reference_date, true)
    qualify row_number() over (
        partition by rebalances.root_id, rebalances.rebalance_date, members.security_id, members.from_date
        order by members.known_date desc nulls last
    ) = 1
)

select distinct
    root_id,
    rebalance_date,
    security_id
from spells
where coalesce(to_date >= member_date, true)
