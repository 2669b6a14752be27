with judged as (
    select
        bonds.*,
        failed.price,
        failed.final_reasons,
        failed.other_reasons,
        incumbents.security_id is not null as was_member,
        coalesce(bonds.sanction = 'freeze', false) as frozen,
        coalesce(bonds.sanction in ('block', 'freeze'), false) as blocked,
        failed.final_reasons = '' and (frozen or failed.other_reasons = '') as passes
    from {{ ref('bond_classification') }} as bonds
    inner join {{ ref('bond_failed_rules') }} as failed
        on
            bonds.root_id = failed.root_id
            and bonds.rebalance_date = failed.rebalance_date
            and bonds.security_id = failed.security_id
    left join {{ source('bond', 'bond_incumbents') }} as incumbents
        on bonds.root_id = incumbents.root_id and bonds.security_id = incumbents.security_id
),

-- A blocked bond stays only if it has been a member without a break since it was last free to join.
history as (
    select
        *,
        max(
            case when not blocked then rebalance_date when was_member then date '0002-01-01' end
        ) over so_far as last_free,
        coalesce(max(case when not passes then rebalance_date end) over so_far, date '0001-01-01') as last_failed
    from judged
    window so_far as (partition by root_id, security_id order by rebalance_date)
),

decided as (
    select
        *,
        passes and coalesce(last_free > last_failed, false) as eligible
    from history
)

select
    decided.root_id,
    rebalances.date,
    decided.rebalance_date,
    decided.reference_date,
    decided.security_id,
    decided.eligible,
    decided.amount,
    decided.amount_date,
    decided.price,
    decided.term,
    decided.issuer,
    decided.currency,
    decided.sector,
    decided.rating,
    labels.labels,
    decided.frozen,
    decided.sector_1,
    decided.sector_2,
    decided.sector_3,
    decided.issuer_class,
    decided.country_class,
    decided.market,
    case
        when decided.eligible then ''
        else concat_ws(
            '; ',
            nullif(decided.final_reasons, ''),
            nullif(decided.other_reasons, ''),
            case when decided.blocked and decided.passes then 'sanction' end
        )
    end as reasons
from decided
inner join {{ source('bond', 'bond_reference') }} as rebalances
    on decided.root_id = rebalances.root_id and decided.rebalance_date = rebalances.rebalance_date
inner join {{ ref('bond_labels') }} as labels
    on
        decided.root_id = labels.root_id
        and decided.rebalance_date = labels.rebalance_date
        and decided.security_id = labels.security_id
