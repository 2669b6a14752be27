with cells as (
    {{ cells(source('bond', 'bonds'), ['security_id', 'known_date']) }}
),

wanted as (
    select column_name from {{ source('bond', 'bond_rules') }}
    union
    select column_name from {{ source('bond', 'bond_dimensions') }}
    union
    select unnest(['sector', 'industry', 'issuer_class', 'market', 'country_of_risk', 'country_of_domicile'])
)

select
    cells._security_id as security_id,
    cells._known_date as known_date,
    cells.column_name,
    cells.value
from cells
inner join wanted on cells.column_name = wanted.column_name
