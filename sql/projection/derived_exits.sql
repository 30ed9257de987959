-- Why and when the policies that have gone left. Each kind of evidence in turn explains as many of
-- a row's policies as it can: a status, a claim, the end of the term, and then an assumption.
-- One row per benefit and piece of evidence.
with leavers as (
    select
        changes.*,
        products.kind,
        covers,
        coalesce(income_model = 'multi_state', false) as can_recover,
        opening_date,
        valuation_date,
        greatest(opening_date + 1, commencement_date) as first_day,
        first_day + ((valuation_date + 1 - first_day) // 2)::int as middle_day,
        least(date_of_birth, if(products.kind = 'lump_sum', second_date_of_birth, null)) as born,
        coalesce(expiry_date, (commencement_date + to_years(
            final_age - date_sub('year', born, commencement_date)
        ))::date) as end_date,
        if(matures, 'maturity', 'expiry') as at_end,
        case
            when is_lifetime then 'death'
            when products.kind in ('account', 'annuity') then 'surrender'
            when date_sub('year', commencement_date, middle_day) >= surrender_after_years
                then 'surrender'
            else 'lapse'
        end as usual_exit
    from listing_changes as changes
    inner join products using (product)
    cross join valuation_dates
    where exit_count > 1e-9
),

by_claim as (
    -- A death ends each of the life's benefits on the policy. A member's claim ends no scheme.
    select
        leavers.policy_id,
        leavers.benefit_id,
        if(claims.claim_type = 'income', 'disability', claims.claim_type) as movement,
        claims.incidence_date as movement_date,
        claims.claim_count as most,
        claims.file,
        claims.line,
        claims.product = leavers.product and claims.benefit_id in ('', leavers.benefit_id) as is_own
    from leavers
    inner join claims using (policy_id)
    where
        leavers.kind != 'group_risk'
        -- In the multi-state model, a life that has recovered is covered again.
        and not (claims.claim_type = 'income' and claims.status = 'closed' and leavers.can_recover)
        and claims.status != 'declined'
        and claims.amount > 0
        and (
            claims.reported_date > leavers.opening_date
            or claims.incurred_in_year > 0
            or claims.status != 'closed'
        )
        and (
            is_own
            or (claims.claim_type = 'death' and coalesce(claims.life_id = leavers.life_id, true))
        )
        -- Of several policies on one row, a claimant is as likely to be among those that stayed.
        and (claims.claim_type != 'income' or leavers.closing_count = 0)
),

statuses as (
    -- The opening listing may already have shown an exit that was still to come.
    select
        *,
        1 as rank
    from exited_policies
    union all by name
    select
        *,
        2 as rank
    from leavers
    where status not in ('in_force', 'paid_up', 'on_claim')
),

first_claims as (
    select * from by_claim
    qualify row_number() over (
        partition by policy_id, benefit_id
        order by movement = 'disability', not is_own, movement_date, file, line
    ) = 1
),

by_status as (
    select
        leavers.policy_id,
        leavers.benefit_id,
        statuses.rank,
        statuses.file,
        statuses.line,
        nullif(statuses.policy_count, 0) as most,
        case statuses.status
            when 'lapsed' then 'lapse'
            when 'cancelled' then 'lapse'
            when 'surrendered' then 'surrender'
            when 'died' then 'death'
            when 'matured' then 'maturity'
            when 'expired' then 'expiry'
            else coalesce(
                claim.movement,
                leavers.covers[1],
                if(leavers.kind = 'disability_income', 'disability', 'death')
            )
        end as movement,
        coalesce(statuses.status_date, case
            when statuses.status in ('died', 'claimed') then claim.movement_date
            when statuses.status in ('matured', 'expired') then leavers.end_date
        end) as movement_date,
        case
            when statuses.status != 'claimed' then 'status'
            when claim.movement is not null then 'claim'
            when len(leavers.covers) > 1 then 'assumed'
            else 'status'
        end as cause_from
    from leavers
    inner join statuses using (policy_id, benefit_id)
    left join first_claims as claim using (policy_id, benefit_id)
    -- Beside a row that is still in force, an exit from an earlier year is only history.
    where leavers.closing_count = 0 or coalesce(statuses.status_date > leavers.opening_date, true)
),

evidence as (
    select * from by_status
    union all by name
    select
        *,
        if(is_own and movement != 'disability', 3, 4) as rank,
        'claim' as cause_from
    from by_claim
    union all by name
    select
        policy_id,
        benefit_id,
        5 as rank,
        at_end as movement,
        end_date as movement_date,
        'term' as cause_from
    from leavers
    where closing_count = 0 and end_date <= valuation_date + 1
    union all by name
    select
        policy_id,
        benefit_id,
        6 as rank,
        usual_exit as movement,
        'assumed' as cause_from
    from leavers
),

explained as (
    select
        policy_id,
        benefit_id,
        product,
        evidence.movement,
        evidence.cause_from,
        evidence.movement_date is null as is_date_assumed,
        coalesce(evidence.file, leavers.file) as file,
        coalesce(evidence.line, leavers.line) as line,
        least(
            greatest(coalesce(evidence.movement_date, middle_day), first_day),
            valuation_date + 1
        ) as movement_date,
        least(evidence.most, exit_count - coalesce(sum(
            coalesce(evidence.most, exit_count)
        ) over earlier_evidence, 0)) as policy_count
    from leavers
    inner join evidence using (policy_id, benefit_id)
    window earlier_evidence as (
        partition by policy_id, benefit_id
        order by
            evidence.rank asc,
            evidence.movement = 'disability' asc,
            -- Of several statuses, the latest is the one that stands.
            if(evidence.rank = 1, evidence.movement_date, null) desc,
            evidence.movement_date asc, evidence.file asc, evidence.line asc
        rows between unbounded preceding and 1 preceding
    )
)

select * from explained
where policy_count > 1e-9
order by policy_id, benefit_id, movement_date, movement, file, line
