with decisions as (
    select
        index_id as root_id,
        security_id,
        decision,
        date,
        coalesce(until, date '9999-12-30') as until,
        kind = 'add' or coalesce(change in ('deletion', 'par'), false) as is_in,
        coalesce(change = 'par', false) as keeps_par
    from {{ source('shared', 'decisions') }}
),

-- Each day on which a decision on a security begins, or one has just ended.
changes as (
    select distinct
        root_id,
        security_id,
        unnest([date, until + 1]) as first_date
    from decisions
),

periods as (
    select
        *,
        lead(first_date) over (partition by root_id, security_id order by first_date) - 1 as last_date
    from changes
)

select
    periods.root_id,
    periods.security_id,
    periods.first_date,
    periods.last_date,
    decisions.decision,
    decisions.is_in,
    decisions.keeps_par
from periods
inner join decisions
    on
        periods.root_id = decisions.root_id
        and periods.security_id = decisions.security_id
        and periods.first_date between decisions.date and decisions.until
qualify row_number() over (
    partition by periods.root_id, periods.security_id, periods.first_date order by decisions.decision desc
) = 1
