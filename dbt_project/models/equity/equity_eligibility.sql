with

judged as (
    select
        stocks.root_id,
        stocks.date,
        stocks.rebalance_date,
        stocks.reference_date,
        stocks.security_id,
        stocks.market_cap,
        concat_ws(
            '; ',
            case when rebalances.members is not null and not stocks.is_member then 'not_member' end,
            case
                when stocks.listed is null then 'not_in_stocks'
                when not stocks.listed then 'delisted'
            end,
            case when not coalesce(stocks.price > 0, false) then 'no_price' end,
            case
                when rebalances.needs_shares and not coalesce(stocks.shares * stocks.iwf > 0, false) then 'no_shares'
            end,
            case when rebalances.needs_target and not coalesce(stocks.target > 0, false) then 'no_target' end,
            case when rebalances.needs_score and stocks.score is null then 'no_score' end
        ) as lacking,
        concat_ws(
            '; ',
            stocks.failed_lists,
            case when stocks.price_date < rebalances.oldest_price then 'max_stale_days' end,
            case when coalesce(stocks.market_cap, -1) < rebalances.min_market_cap then 'min_market_cap' end,
            case when stocks.market_cap >= rebalances.max_market_cap then 'max_market_cap' end,
            case when stocks.iwf < rebalances.min_iwf then 'min_iwf' end
        ) as failed
    from {{ ref('equity_classification') }} as stocks
    inner join {{ source('equity', 'equity_rebalances') }} as rebalances
        on stocks.root_id = rebalances.root_id and stocks.rebalance_date = rebalances.rebalance_date
),

by_the_rules as (
    select
        root_id,
        date,
        rebalance_date,
        reference_date,
        security_id,
        market_cap,
        lacking = '' and failed = '' as eligible,
        failed = '' as admissible,
        concat_ws('; ', nullif(lacking, ''), nullif(failed, '')) as reasons
    from judged
)

{{ with_decisions('by_the_rules') }}
