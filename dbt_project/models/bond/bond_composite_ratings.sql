with of_bonds as (
    select
        reference_date,
        rated as security_id,
        agency,
        scale,
        notch,
        rated_kind
    from {{ ref('stg_bond_ratings') }}
    where rated_kind = 'security'
    union all
    select
        terms.reference_date,
        terms.security_id,
        ratings.agency,
        ratings.scale,
        ratings.notch,
        ratings.rated_kind
    from {{ ref('stg_bond_terms') }} as terms
    inner join {{ ref('stg_bond_ratings') }} as ratings
        on terms.reference_date = ratings.reference_date and terms.issuer = ratings.rated
    where ratings.rated_kind = 'issuer'
),

side_by_side as (
    select
        reference_date,
        security_id,
        agency,
        scale,
        max(notch) filter (where rated_kind = 'security') as own_notch,
        max(notch) filter (where rated_kind = 'issuer') as issuer_notch
    from of_bonds
    group by reference_date, security_id, agency, scale
),

by_agency as (
    select
        rebalances.root_id,
        rebalances.rebalance_date,
        ratings.security_id,
        ratings.scale,
        case when ratings.agency = 'local' then ratings.own_notch end as local_notch,
        case
            when list_contains(rebalances.rating_agencies, ratings.agency)
                then {{ rating_that_counts('rebalances.issuer_ratings', 'ratings.own_notch', 'ratings.issuer_notch') }}
        end as notch
    from {{ source('bond', 'bond_reference') }} as rebalances
    inner join side_by_side as ratings
        on rebalances.reference_date = ratings.reference_date and rebalances.rating_scale = ratings.scale
),

lowest as (
    select
        root_id,
        rebalance_date,
        security_id,
        scale,
        max(notch) as notch,
        count(notch) as agencies,
        max(local_notch) as local_notch
    from by_agency
    group by root_id, rebalance_date, security_id, scale
),

symbols as (
    select distinct
        scale,
        notch,
        composite,
        grade
    from {{ ref('rating_scales') }}
)

select
    lowest.root_id,
    lowest.rebalance_date,
    lowest.security_id,
    lowest.notch,
    lowest.agencies,
    lowest.local_notch,
    symbols.composite as rating,
    symbols.grade as rating_grade
from lowest
left join symbols on lowest.scale = symbols.scale and lowest.notch = symbols.notch
