-- CMBS methodology 2.8.
with scales as (
    select * from {{ ref('rating_scales') }}
    where scale = 'long'
),

grades as (
    select
        notch,
        min(grade) as grade
    from scales
    group by notch
),

-- A withdrawal stays, with no notch.
ratings as (
    select
        ratings.security_id,
        ratings.agency,
        ratings.date,
        ratings.known_date,
        scales.notch
    from {{ source('shared', 'ratings') }} as ratings
    left join scales on ratings.agency = scales.agency and ratings.rating = scales.rating
    where
        ratings.agency in ('sp', 'moodys', 'fitch')
        and coalesce(ratings.scale, 'long') = 'long'
        and (scales.notch is not null or ratings.rating in ('NR', 'WR'))
),

by_agency as (
    select
        bonds.root_id,
        bonds.date,
        bonds.rebalance_date,
        bonds.security_id,
        ratings.agency,
        first(ratings.notch order by ratings.date asc, ratings.known_date desc nulls last)
        filter (ratings.notch is not null) as first_notch,
        first(ratings.notch order by ratings.date desc, ratings.known_date desc nulls last) as last_notch,
        bool_or(ratings.notch is not null and {{ known_by('ratings', 'bonds.first_rating_date') }}) as in_time
    from {{ ref('stg_securitized_candidates') }} as bonds
    inner join ratings on bonds.security_id = ratings.security_id and {{ known_by('ratings', 'bonds.rating_date') }}
    where bonds.family = 'cmbs'
    group by all
),

averaged as (
    select
        root_id,
        date,
        rebalance_date,
        security_id,
        case when bool_or(in_time) then {{ average_notch('first_notch') }} end as initial_notch,
        {{ average_notch('last_notch') }} as notch
    from by_agency
    group by all
)

select
    averaged.root_id,
    averaged.date,
    averaged.rebalance_date,
    averaged.security_id,
    averaged.initial_notch,
    initial.grade as initial_rating,
    latest.grade as rating
from averaged
left join grades as initial on averaged.initial_notch = initial.notch
left join grades as latest on averaged.notch = latest.notch
