with

named as (
    select distinct
        reference_date,
        attribute
    from {{ source('equity', 'equity_rules') }}
),

stocks as (
    {{ versions(source('equity', 'stocks'), 'security_id') }}
),

cells as (
    {{ cells('stocks', ['security_id', '_known_from', '_replaced_on']) }}
)

select
    named.reference_date,
    cells._security_id as security_id,
    named.attribute,
    cells.value
from named
inner join cells on named.attribute = cells.column_name and {{ known_on('cells', 'named.reference_date') }}
