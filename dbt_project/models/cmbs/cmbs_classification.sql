-- CMBS methodology 3.1.
with bonds as (
    select
        * exclude (seniority),
        -- `Class A-SB` is ASB.
        regexp_replace(regexp_replace(upper(tranche), '^\s*CLASS\b', ''), '[^A-Z0-9]', '', 'g') as class_name
    from {{ ref('stg_securitized_candidates') }}
    where family = 'cmbs'
),

reports as (
    {{ latest_known(source('securitized', 'deal_reports'), 'deal_id') }}
),

top_states as (
    select
        deal_id,
        known_from,
        first(case when len(name) = 2 then upper(name) else name end order by share desc, name asc) as state
    from {{ ref('stg_cmbs_exposures') }}
    where kind = 'state'
    group by all
),

-- Table 4. With no sublevel, an A class is taken to be first in line.
ranked as (
    select
        *,
        case
            when class_name like 'ASB%' then 'SuperSenior'
            when class_name like 'ASM%' or class_name like 'AM%' then 'MezzSenior'
            when class_name like 'AJ%' or class_name like 'AS%' then 'SubSenior'
            when sublevel = 1 or (sublevel is null and class_name like 'A%') then 'SuperSenior'
            when class_name like 'A%' then 'MezzSenior'
            else 'Subordinated'
        end as seniority
    from bonds
)

select
    ranked.*,  -- noqa: AM04
    case when ranked.seniority = 'Subordinated' then 'SUB' else 'SEN' end as seniority_level_1,
    ranked.currency as level_0,
    'D' as level_1,
    'Non-Treasuries' as level_2,
    'Collateralized' as level_3,
    'CMBS' as level_4,
    sectors.level_5,
    sectors.level_6,
    sectors.level_7,
    sectors.level_8,
    sectors.sector,
    ratings.initial_notch,
    ratings.initial_rating,
    ratings.rating,
    top_states.state,
    arrears.delinquency_rate as delinquency,
    coalesce(balances.amount, ranked.deal_original_amount) as deal_amount
from ranked
left join {{ ref('cmbs_deal_sectors') }} as sectors
    on
        ranked.root_id = sectors.root_id
        and ranked.date = sectors.date
        and ranked.rebalance_date = sectors.rebalance_date
        and ranked.deal_id = sectors.deal_id
left join {{ ref('cmbs_ratings') }} as ratings
    on
        ranked.root_id = ratings.root_id
        and ranked.date = ratings.date
        and ranked.rebalance_date = ratings.rebalance_date
        and ranked.security_id = ratings.security_id
asof left join top_states
    on ranked.deal_id = top_states.deal_id and ranked.classification_date >= top_states.known_from
asof left join reports as arrears
    on ranked.deal_id = arrears.deal_id and ranked.classification_date >= arrears.known_from
asof left join reports as balances
    on ranked.deal_id = balances.deal_id and ranked.reference_date >= balances.known_from
