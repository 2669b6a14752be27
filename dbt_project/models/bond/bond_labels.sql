-- A bond is in the highest bucket whose lower end it reaches.
with bucketed as (
    select
        bonds.root_id,
        bonds.rebalance_date,
        bonds.security_id,
        dimensions.position,
        arg_max(dimensions.label, dimensions.lowest) filter (
            where case
                when dimensions.column_name != 'term' then try_cast(bonds.value as double) >= dimensions.lowest
                else
                    coalesce(bonds.end_date, date '9999-12-31')
                    >= {{ later_by('bonds.rebalance_date', 'dimensions.lowest') }}
            end
        ) as label
    from {{ ref('bond_values') }} as bonds
    inner join {{ source('bond', 'bond_dimensions') }} as dimensions
        on bonds.root_id = dimensions.root_id and bonds.column_name = dimensions.column_name
    where dimensions.label is not null
    group by bonds.root_id, bonds.rebalance_date, bonds.security_id, dimensions.position
),

labelled as (
    select * from bucketed
    union all
    select
        bonds.root_id,
        bonds.rebalance_date,
        bonds.security_id,
        dimensions.position,
        bonds.value as label
    from {{ ref('bond_values') }} as bonds
    inner join {{ source('bond', 'bond_dimensions') }} as dimensions
        on bonds.root_id = dimensions.root_id and bonds.column_name = dimensions.column_name
    where dimensions.label is null
)

select
    root_id,
    rebalance_date,
    security_id,
    -- Quicker than `list(label order by position)`.
    list_select(list(label), list_grade_up(list(position))) as labels
from labelled
group by root_id, rebalance_date, security_id
