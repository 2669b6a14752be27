with tranches as (
    {{ versions(source('securitized', 'tranches'), 'security_id') }}
),

deals as (
    {{ versions(source('securitized', 'deals'), 'deal_id') }}
),

reports as (
    {{ latest_known(source('securitized', 'remittances'), 'security_id') }}
),

judgements as (
    select * rename (currency as index_currency) from {{ source('securitized', 'securitized_reference') }}
)

select
    judgements.*,  -- noqa: AM04
    tranches.security_id,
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
from judgements
inner join tranches on {{ known_on('tranches', 'judgements.reference_date') }}
inner join deals on tranches.deal_id = deals.deal_id and {{ known_on('deals', 'judgements.reference_date') }}
asof left join reports
    on tranches.security_id = reports.security_id and judgements.reference_date >= reports.known_from
left join {{ source('securitized', 'securitized_reference_prices') }} as prices
    on
        judgements.root_id = prices.root_id
        and judgements.date = prices.date
        and judgements.rebalance_date = prices.rebalance_date
        and tranches.security_id = prices.security_id
where deals.asset_class = judgements.family
