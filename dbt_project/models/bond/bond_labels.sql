-- For a term, the bond's end and each bucket's lower end are compared as dates.
{% set value %}
    case
        when dimensions.column_name != 'term' then try_cast(bonds.value as double)
        else epoch(coalesce(bonds.end_date, date '9999-12-31'))
    end
{% endset %}
{% set lower_end %}
    case
        when dimensions.column_name != 'term' then dimensions.lowest
        else epoch({{ later_by('bonds.rebalance_date', 'dimensions.lowest') }})
    end
{% endset %}

with bucketed as (
    select
        bonds.root_id,
        bonds.rebalance_date,
        bonds.security_id,
        dimensions.position,
        {{ bucket_label('dimensions', value, lower_end) }} as label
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
