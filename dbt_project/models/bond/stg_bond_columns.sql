with as_text as (
    select
        security_id as _security_id,
        known_date as _known_date,
        columns('^[^_]')::varchar
    from {{ source('bond', 'bonds') }}
),

cells as (
    unpivot as_text
    on columns('^[^_]')
    into name _column_name value _value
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
    cells._column_name as column_name,
    cells._value as value
from cells
inner join wanted on cells._column_name = wanted.column_name
