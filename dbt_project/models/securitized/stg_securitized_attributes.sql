with named as (
    select distinct
        root_id,
        name
    from {{ source('securitized', 'securitized_rules') }}
),

tranches as (
    select * replace (coalesce(wrapped, false) as wrapped, coalesce(ever_floating, false) as ever_floating)
    from ({{ versions(source('securitized', 'tranches'), 'security_id') }})
),

deals as (
    select * rename (original_amount as deal_original_amount)
    from ({{ versions(source('securitized', 'deals'), 'deal_id') }})
),

tranche_values as (
    {{ cells('tranches', ['security_id', '_known_from']) }}
),

deal_values as (
    {{ cells('deals', ['deal_id', '_known_from']) }}
),

wanted as (
    select
        bonds.root_id,
        bonds.date,
        bonds.rebalance_date,
        bonds.security_id,
        bonds.deal_id,
        bonds.tranche_known_from,
        bonds.deal_known_from,
        named.name
    from {{ ref('stg_securitized_candidates') }} as bonds
    inner join named on bonds.root_id = named.root_id
)

select
    wanted.root_id,
    wanted.date,
    wanted.rebalance_date,
    wanted.security_id,
    wanted.name,
    coalesce(own.value, deal.value) as value
from wanted
left join tranche_values as own
    on
        wanted.security_id = own._security_id
        and wanted.tranche_known_from = own._known_from
        and wanted.name = own.column_name
left join deal_values as deal
    on wanted.deal_id = deal._deal_id and wanted.deal_known_from = deal._known_from and wanted.name = deal.column_name
