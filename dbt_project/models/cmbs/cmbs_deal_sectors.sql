-- CMBS methodology 3.1, table 2.
with properties as (
    select
        exposures.deal_id,
        exposures.known_from,
        coalesce(types.level_6, 'Specialty') as level_6,
        coalesce(types.level_7, 'Specialty') as level_7,
        case when types.name is null then 'Others' else nullif(types.level_8, '') end as level_8,
        sum(exposures.share) as share
    from {{ ref('stg_cmbs_exposures') }} as exposures
    left join {{ ref('cmbs_property_types') }} as types on {{ as_code('exposures.name') }} = types.name
    where exposures.kind = 'property'
    group by all
),

-- Property types are summed to level 7 before any test.
sectors as (
    select
        deal_id,
        known_from,
        level_6,
        level_7,
        first(level_8 order by share desc, level_8 asc) as level_8,
        sum(share) as share
    from properties
    group by all
),

top_three as (
    select
        deal_id,
        known_from,
        list(
            { 'level_6': level_6, 'level_7': level_7, 'level_8': level_8, 'share': share }
            order by share desc, level_7 asc
        )[:3] as top
    from sectors
    group by all
),

deals as (
    select distinct
        root_id,
        date,
        rebalance_date,
        deal_id,
        classification_date,
        dominant_share,
        diversified_share
    from {{ ref('stg_securitized_candidates') }}
    where family = 'cmbs'
),

known as (
    select
        deals.*,
        top_three.top
    from deals
    asof inner join top_three on deals.deal_id = top_three.deal_id and deals.classification_date >= top_three.known_from
),

judged as (
    select
        *,
        top[1] as largest,
        top[1]['share'] >= dominant_share::decimal(18, 12) as dominant,
        [s['level_7'] for s in top if s['share'] > diversified_share::decimal(18, 12)] as material
    from known
)

select
    root_id,
    date,
    rebalance_date,
    deal_id,
    case when dominant then largest['level_7'] else 'Diversified' end as sector,
    case when dominant then 'Dominant' else 'Diversified' end as level_5,
    case when dominant then largest['level_6'] else 'Diversified' end as level_6,
    case when dominant then largest['level_7'] else nullif(array_to_string(material, ', '), '') end as level_7,
    case when dominant then largest['level_8'] end as level_8
from judged
