with reached as (
    select
        bonds.root_id,
        bonds.rebalance_date,
        bonds.security_id,
        dimensions.position,
        dimensions.lowest,
        case
            when dimensions.label is null then bonds.value
            when dimensions.column_name != 'term' and try_cast(bonds.value as double) >= dimensions.lowest
                then dimensions.label
            when
                dimensions.column_name = 'term'
                and coalesce(bonds.end_date, date '9999-12-31')
                >= {{ later_by('bonds.rebalance_date', 'dimensions.lowest') }}
                then dimensions.label
        end as label
    from {{ ref('bond_values') }} as bonds
    inner join {{ source('bond', 'bond_dimensions') }} as dimensions
        on bonds.root_id = dimensions.root_id and bonds.column_name = dimensions.column_name
),

-- A bond is in the highest bucket whose lower end it reaches.
labelled as (
    select
        root_id,
        rebalance_date,
        security_id,
        position,
        arg_max(label, coalesce(lowest, 0)) as label
    from reached
    group by root_id, rebalance_date, security_id, position
)

select
    root_id,
    rebalance_date,
    security_id,
    list(label order by position) as labels
from labelled
group by root_id, rebalance_date, security_id
