with exposures as (
    select
        deal_id,
        kind,
        name,
        date,
        known_date,
        share::decimal(18, 12) as share
    from {{ source('securitized', 'deal_exposures') }}
),

-- Each day on which what was known of a deal changed, and the date of the report that then counted.
states as (
    {{ latest_known('exposures', 'deal_id, kind') }}
)

select
    exposures.deal_id,
    exposures.kind,
    states.known_from,
    exposures.name,
    exposures.share
from states
inner join exposures
    on states.deal_id = exposures.deal_id and states.kind = exposures.kind and states.date = exposures.date
where {{ known_by('exposures', 'states.known_from') }}
qualify row_number() over (
    partition by exposures.deal_id, exposures.kind, states.known_from, exposures.name
    order by exposures.known_date desc nulls last
) = 1
