with rebalances as (
    select distinct
        rebalance_date,
        reference_date
    from {{ source('bond', 'bond_reference') }}
),

written as (
    select country from {{ ref('stg_bond_terms') }}
    union
    select domicile as country from {{ ref('stg_bond_terms') }}
),

-- A two-letter code that the list lacks is one of the IMF's remaining emerging economies.
identified as (
    select
        written.country,
        listed.currency,
        coalesce(listed.code, upper(written.country)) as code,
        coalesce(listed.offshore, false) as offshore,
        coalesce(listed.classification, case when len(written.country) = 2 then 'emerging' end) as classification
    from written
    left join {{ ref('countries') }} as listed
        on upper(written.country) = listed.code or lower(written.country) = lower(listed.name)
    where written.country is not null
),

-- A downgrade is announced the month after its publication and takes effect the month after that. An upgrade in one
-- year's Outlook takes effect in December of the next.
reviews as (
    select
        rebalances.rebalance_date,
        rebalances.reference_date,
        reviews.country as code,
        reviews.date,
        reviews.classification,
        case reviews.classification
            when 'emerging' then date_trunc('month', reviews.date) + interval 2 month
            else make_date(year(reviews.date) + 1, 12, 1)
        end as effective_from
    from rebalances
    inner join {{ source('bond', 'country_reviews') }} as reviews
        on {{ known_by('reviews', 'rebalances.reference_date') }}
    qualify row_number() over (
        partition by rebalances.rebalance_date, rebalances.reference_date, reviews.country, reviews.date
        order by reviews.known_date desc
    ) = 1
),

-- An upgrade lapses if a later Outlook, before its December, no longer bears it out.
in_effect as (
    select
        reviews.rebalance_date,
        reviews.reference_date,
        reviews.code,
        arg_max(reviews.classification, reviews.date) as classification
    from reviews
    where
        reviews.effective_from <= reviews.rebalance_date
        and not exists (
            select 1 from reviews as later
            where
                later.reference_date = reviews.reference_date
                and later.code = reviews.code
                and later.date > reviews.date
                and later.date < reviews.effective_from
                and reviews.classification = 'developed'
                and later.classification = 'emerging'
        )
    group by reviews.rebalance_date, reviews.reference_date, reviews.code
)

select
    rebalances.rebalance_date,
    rebalances.reference_date,
    identified.country,
    identified.currency,
    identified.offshore,
    coalesce(in_effect.classification, identified.classification) as classification
from rebalances
cross join identified
left join in_effect
    on
        rebalances.rebalance_date = in_effect.rebalance_date
        and rebalances.reference_date = in_effect.reference_date
        and identified.code = in_effect.code
