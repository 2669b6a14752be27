with

named as (
    select distinct
        reference_date,
        attribute
    from {{ source('equity', 'equity_rules') }}
),

cells as (
    unpivot (
        select
            security_id as _stock,
            known_date as _known,
            cast(columns(*) as varchar)
        from {{ source('equity', 'stocks') }}
    )
    on columns(* exclude (_stock, _known))
    into name attribute value cell
),

versions as (
    select
        dates.reference_date,
        stocks.security_id,
        max(stocks.known_date) as known_date
    from (select distinct named.reference_date from named) as dates
    inner join {{ source('equity', 'stocks') }} as stocks
        on coalesce(stocks.known_date <= dates.reference_date, true)
    group by all
)

select
    versions.reference_date,
    versions.security_id,
    cells.attribute,
    cells.cell as value
from versions
inner join cells
    on versions.security_id = cells._stock and versions.known_date is not distinct from cells._known
inner join named
    on versions.reference_date = named.reference_date and cells.attribute = named.attribute
