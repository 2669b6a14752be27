-- RMBS methodology, "Selection Criteria" and "Selection of Securities". Each line names a rule to fail.
{% set classes = ['collateral', 'rate_type', 'vintage', 'sector'] %}

with tested as (
    select
        *,
        [
            -- Eligible deals and bonds
            case when country != 'US' then 'country' end,
            case when currency != index_currency then 'currency' end,
            case when not public then 'public' end,
            case when closing_date > reference_date then 'not_issued' end,
            case when price is null then 'no_price' end,
            case when price <= min_price then 'min_price' end,
            case when price >= max_price then 'max_price' end,
            case when amount = 0 then 'retired' end,
            -- Ineligible types: agency, re-REMIC, HELOC and second-lien deals, and the bonds below
            case when deal_type != 'standard' then 'deal_type' end,
            case
                when bond_type in (
                    'inverse_floating', 'inverse_floater', 'io', 'interest_only', 'po', 'principal_only',
                    'notional', 'component', 'exchangeable'
                ) then 'bond_type'
            end,
            case when wrapped then 'wrapped' end,
            case when private_placement then 'private_placement' end,
            -- Sectors
            case when sector is null then 'no_sector' end,
            case when vintage not between first_vintage and last_vintage then 'vintage' end,
            -- Prime, Alt-A and option ARM bonds are super-senior; subprime bonds are senior and current-pay
            case
                when seniority = 'super_senior' or (seniority = 'senior' and collateral = 'subprime') then null
                else 'seniority'
            end,
            case
                when
                    collateral = 'subprime'
                    and not (factor between min_current_pay_factor and max_current_pay_factor and last_principal > 0)
                    then 'current_pay'
            end
        ] as failed
    from {{ ref('rmbs_classification') }}
),

judged as (
    {{ with_own_lists('tested', classes) }}
),

-- Balances are summed as decimals, so that the order of addition cannot move a bond across the line.
ranked as (
    select
        root_id,
        date,
        rebalance_date,
        security_id,
        row_number() over by_size as sector_rank,
        sum(amount::decimal(20, 2)) over by_size - amount::decimal(20, 2) as balance_above,
        sum(amount::decimal(20, 2)) over (partition by root_id, date, rebalance_date, sector) as sector_balance
    from judged
    where len(failed) = 0
    window by_size as (partition by root_id, date, rebalance_date, sector order by amount desc, security_id asc)
),

-- A bond is needed while those above it fall short of the coverage, or of the minimum number.
selected as (
    select
        judged.*,
        ranked.sector_rank,
        ranked.balance_above / ranked.sector_balance as share_above,
        ranked.sector_rank <= judged.min_count
        or ranked.balance_above < judged.coverage::decimal(9, 8) * ranked.sector_balance::decimal(28, 2) as needed
    from judged
    left join ranked
        on
            judged.root_id = ranked.root_id
            and judged.date = ranked.date
            and judged.rebalance_date = ranked.rebalance_date
            and judged.security_id = ranked.security_id
),

by_the_rules as (
    select
        root_id,
        date,
        rebalance_date,
        reference_date,
        security_id,
        preview,
        coalesce(needed, false) as eligible,
        case when not needed then 'coverage' else array_to_string(failed, '; ') end as reasons,
        deal_id,
        tranche,
        original_amount,
        factor,
        amount,
        price,
        {{ classes | join(', ') }},
        sector_rank,
        share_above
    from selected
)

{{ with_decisions('by_the_rules') }}
