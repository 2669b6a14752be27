with tranches as (
    {{ with_known_from(source('securitized', 'tranches')) }}
),

deals as (
    {{ with_known_from(source('securitized', 'deals')) }}
),

reports as (
    {{ latest_known(source('securitized', 'remittances'), 'security_id') }}
),

ids as (
    select distinct security_id from tranches
),

judgements as (
    select * rename (currency as index_currency) from {{ source('securitized', 'securitized_reference') }}
),

pairs as (
    select
        judgements.*,
        ids.security_id
    from judgements
    cross join ids
)

select
    pairs.*,  -- noqa: AM04
    tranches._known_from as tranche_known_from,
    deals._known_from as deal_known_from,
    tranches.deal_id,
    tranches.tranche,
    {{ as_code('tranches.bond_type') }} as bond_type,
    tranches.original_amount,
    tranches.private_placement,
    coalesce(tranches.ever_floating, false) as ever_floating,
    coalesce(tranches.wrapped, false) as wrapped,
    tranches.sublevel,
    tranches.seniority,
    {{ as_code('deals.deal_type') }} as deal_type,
    deals.country,
    deals.currency,
    deals.public,
    deals.closing_date,
    year(deals.closing_date) as vintage,
    deals.original_amount as deal_original_amount,
    deals.collateral,
    deals.rate_type,
    prices.price,
    prices.wal,
    coalesce(reports.factor, 1) as factor,
    coalesce(reports.principal, 0) as last_principal,
    -- In cents, so that a balance which meets a threshold exactly is not lost to binary rounding.
    round(tranches.original_amount * coalesce(reports.factor, 1), 2) as amount
from pairs
asof inner join tranches
    on pairs.security_id = tranches.security_id and pairs.reference_date >= tranches._known_from
asof inner join deals
    on tranches.deal_id = deals.deal_id and pairs.reference_date >= deals._known_from
asof left join reports
    on pairs.security_id = reports.security_id and pairs.reference_date >= reports.known_from
left join {{ source('securitized', 'securitized_reference_prices') }} as prices
    on
        pairs.root_id = prices.root_id
        and pairs.date = prices.date
        and pairs.rebalance_date = prices.rebalance_date
        and pairs.security_id = prices.security_id
where deals.asset_class = pairs.family
