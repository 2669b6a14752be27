-- CMBS methodology, chapter 2. Each line names the rule that a candidate fails.
{% set classes = [
    'initial_rating', 'rating', 'seniority_level_1', 'seniority', 'vintage', 'sector', 'state',
    'level_0', 'level_1', 'level_2', 'level_3', 'level_4', 'level_5', 'level_6', 'level_7', 'level_8',
] %}

with grades as (
    select
        grade,
        max(notch) as worst_notch
    from {{ ref('rating_scales') }}
    where scale = 'long'
    group by grade
),

bonds as (
    select
        classified.*,
        grades.worst_notch
    from {{ ref('cmbs_classification') }} as classified
    left join grades on classified.worst_initial_rating = grades.grade
),

tested as (
    select
        *,
        [
            -- 2.1 Market issue
            case when private_placement then 'private_placement' end,
            -- 2.2 Deal type: not agency, large loan or single borrower
            case when deal_type != 'conduit' then 'deal_type' end,
            case when not public then 'public' end,
            -- 2.3 Bond type: not floating, PAC, IO, PO, modeling, non-pooled, accretion, variable or synthetic
            case when bond_type not in ('fixed', 'wac', 'pass_through') then 'bond_type' end,
            case when ever_floating then 'ever_floating' end,
            case when class_name in ('PEZ', 'PEX', 'PST', 'EC') then 'tranche' end,
            -- 2.4 Country
            case when country != 'US' then 'country' end,
            case when currency != index_currency then 'currency' end,
            -- 2.5 Deal notional
            case when deal_original_amount < min_deal_original_amount then 'min_deal_original_amount' end,
            case when deal_amount < min_deal_amount then 'min_deal_amount' end,
            -- 2.6 Bond notional
            case when original_amount < min_original_amount then 'min_original_amount' end,
            case when amount < min_amount or amount = 0 then 'min_amount' end,
            -- 2.7 Weighted average life
            case when coalesce(wal, 0) < min_wal then 'min_wal' end,
            -- 2.8 Credit rating
            case when initial_notch is null or initial_notch > worst_notch then 'initial_rating' end,
            -- 4.3 A new issue has closed by the cut-off
            case when closing_date > reference_date then 'not_issued' end,
            -- 4.6.1 A price is carried for seven business days at most
            case when price is null then 'no_price' end,
            -- 4.6.3 Distressed bonds
            case when price < distressed_price then 'distressed' end
        ] as failed
    from bonds
),

judged as (
    {{ with_own_lists('tested', classes) }}
),

by_the_rules as (
    select
        root_id,
        date,
        rebalance_date,
        reference_date,
        security_id,
        preview,
        len(failed) = 0 as eligible,
        array_to_string(failed, '; ') as reasons,
        failed = ['distressed'] as distressed,
        deal_id,
        tranche,
        original_amount,
        factor,
        amount,
        deal_amount,
        price,
        wal,
        delinquency,
        {{ classes | join(', ') }}
    from judged
)

{{ with_decisions('by_the_rules', also={'distressed': 'false'}) }}
