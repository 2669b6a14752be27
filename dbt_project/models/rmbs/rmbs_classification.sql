-- RMBS methodology, "Defining the Sectors". Only prime and Alt-A deals are split by rate type.
with bonds as (
    select * replace (case when collateral in ('prime', 'alt_a') then rate_type end as rate_type)
    from {{ ref('stg_securitized_candidates') }}
    where family = 'rmbs'
),

named as (
    select
        *,
        case rate_type when 'fixed' then 'Fix-' when 'arm' then 'ARM-' end as rate_prefix
    from bonds
)

select
    * exclude (rate_prefix),  -- noqa: AM04
    case collateral
        when 'prime' then rate_prefix || 'Prime'
        when 'alt_a' then rate_prefix || 'AltA'
        when 'option_arm' then 'POA'
        when 'subprime' then 'Subprime'
    end || '-' || vintage as sector
from named
