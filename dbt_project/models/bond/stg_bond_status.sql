with days as (
    select distinct reference_date from {{ source('bond', 'bond_reference') }}
),

amounts as (
    select
        days.reference_date,
        amounts.security_id,
        max(amounts.date) as amount_date,
        arg_max(amounts.amount, (amounts.date, coalesce(amounts.known_date, amounts.date))) as amount
    from days
    inner join {{ source('bond', 'amounts') }} as amounts on {{ known_by('amounts', 'days.reference_date') }}
    group by days.reference_date, amounts.security_id
),

known_events as (
    select
        days.reference_date,
        events.security_id,
        events.date,
        events.type,
        events.effective_date,
        coalesce(events.fraction, 1) >= 1 and coalesce(events.mandatory, true) as is_complete
    from days
    inner join {{ source('bond', 'events') }} as events on {{ known_by('events', 'days.reference_date') }}
    qualify row_number() over (
        partition by days.reference_date, events.security_id, events.date, events.type order by events.known_date desc
    ) = 1
),

-- Partial and optional redemptions reach an index through the amounts alone.
events as (
    select
        reference_date,
        security_id,
        arg_max(type, (date, type)) filter (where type in ('default', 'cure')) = 'default' as defaulted,
        bool_or(type = 'prerefunding' and is_complete) as prerefunded,
        min(effective_date) filter (where type not in ('default', 'cure') and is_complete) as redemption_date
    from known_events
    group by reference_date, security_id
),

sanctions_in_force as (
    select
        days.reference_date,
        sanctions.target,
        sanctions.kind,
        arg_max(sanctions.action, (sanctions.date, coalesce(sanctions.known_date, sanctions.date))) as action
    from days
    inner join {{ source('bond', 'sanctions') }} as sanctions on {{ known_by('sanctions', 'days.reference_date') }}
    group by days.reference_date, sanctions.target, sanctions.kind
),

targets as (
    select
        reference_date,
        security_id,
        unnest([security_id, issuer, country, domicile]) as target,
        unnest(['security', 'issuer', 'country', 'country']) as kind
    from {{ ref('stg_bond_terms') }}
    where exists (select 1 from sanctions_in_force)
),

-- Where several sanctions reach a bond, the strictest counts.
sanctions as (
    select
        targets.reference_date,
        targets.security_id,
        arg_min(in_force.action, list_position(['delete', 'freeze', 'block'], in_force.action)) as sanction
    from targets
    inner join sanctions_in_force as in_force
        on targets.reference_date = in_force.reference_date and lower(targets.target) = lower(in_force.target)
    where in_force.action != 'lift' and coalesce(in_force.kind, targets.kind) = targets.kind
    group by targets.reference_date, targets.security_id
)

select
    terms.reference_date,
    terms.security_id,
    amounts.amount,
    amounts.amount_date,
    events.redemption_date,
    sanctions.sanction,
    coalesce(events.defaulted, false) as defaulted,
    coalesce(events.prerefunded, false) as prerefunded
from {{ ref('stg_bond_terms') }} as terms
left join amounts on terms.reference_date = amounts.reference_date and terms.security_id = amounts.security_id
left join events on terms.reference_date = events.reference_date and terms.security_id = events.security_id
left join sanctions on terms.reference_date = sanctions.reference_date and terms.security_id = sanctions.security_id
