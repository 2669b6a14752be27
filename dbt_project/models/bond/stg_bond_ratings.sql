with days as (
    select distinct reference_date from {{ source('bond', 'bond_reference') }}
),

given as (
    select
        'security' as rated_kind,
        security_id as rated,
        date,
        known_date,
        agency,
        rating,
        scale
    from {{ source('shared', 'ratings') }}
    union all
    select
        'issuer' as rated_kind,
        issuer as rated,
        date,
        known_date,
        agency,
        rating,
        scale
    from {{ source('bond', 'issuer_ratings') }}
),

scaled as (
    select
        given.* exclude (scale),
        coalesce(given.scale, usual.scale, 'long') as scale
    from given
    left join {{ ref('rating_scales') }} as usual
        on given.agency = usual.agency and given.rating = usual.rating and usual.is_default
),

latest as (
    select
        days.reference_date,
        scaled.rated_kind,
        scaled.rated,
        scaled.agency,
        scaled.scale,
        arg_max(scaled.rating, (scaled.date, coalesce(scaled.known_date, scaled.date))) as rating
    from days
    inner join scaled on {{ known_by('scaled', 'days.reference_date') }}
    group by days.reference_date, scaled.rated_kind, scaled.rated, scaled.agency, scaled.scale
)

-- NR and WR are on no scale, so they leave no row.
select
    latest.reference_date,
    latest.rated_kind,
    latest.rated,
    latest.agency,
    latest.scale,
    scales.notch
from latest
inner join {{ ref('rating_scales') }} as scales
    on latest.agency = scales.agency and latest.scale = scales.scale and latest.rating = scales.rating
