-- Each participating policy's premiums less charges, accumulated at the return earned after tax.
-- Amounts are for one policy, apart from payouts and guaranteed_payouts, which are totals.
-- One row per benefit and status: in force, or the way in which it left during the year to date.
with par as ( -- noqa: disable=AM07
    select
        product_group,
        actual_return,
        1 - tax_rate as relief,
        opening_date,
        valuation_date,
        valuation_date - opening_date as period_days,
        months_elapsed / 12 as period_years,
        shareholder_share / (1 - shareholder_share) as shareholder_multiple,
        bonuses.cost_of_declared_bonus,
        acquisition_expenses,
        spent.expenses - acquisition_expenses as other_expenses
    from vsa
    inner join bonuses using (product_group)
    inner join group_experience as spent using (product_group)
    inner join product_groups using (product_group)
    inner join funds using (fund)
    cross join valuation_dates
),

points as (
    select
        model_points.*,
        model_points.rowid as benefit_number,
        -- Times are proportions of the year to date.
        greatest(commencement_date - 1 - opening_date, 0) / period_days as joined
    from model_points
    inner join par using (product_group)
    where commencement_date <= valuation_date
),

entrants as (
    select
        points.*,
        asset_share + if(is_new, single_premium, 0) as opening_share,
        claim_rate
    from points
    inner join asset_share_starts using (benefit_number)
),

known_ends as (
    select
        product,
        policy_id,
        benefit_id,
        'in_force' as status,
        policy_count,
        1.0 as ended,
        sum_insured + bonuses as benefit,
        account_balance
    from points
    where population = 'in_force'
    union all by name
    select
        product,
        policy_id,
        benefit_id,
        case
            when movement in ('lapse', 'surrender') then 'surrender'
            when movement = 'maturity' then 'maturity'
            else 'claim'
        end as status,
        sum(policy_count::decimal(38, 15)) as policy_count,
        sum((movements.policy_count * (movement_date - opening_date))::decimal(38, 15))
        / sum((movements.policy_count * period_days)::decimal(38, 15)) as ended
    from policy_movements as movements
    inner join products using (product)
    inner join par using (product_group)
    where movement not in ('new', 'alteration') and movements.policy_count > 1e-12
    group by all
),

known_counts as (
    select
        product,
        policy_id,
        benefit_id,
        sum(policy_count::decimal(38, 15)) as policy_count
    from known_ends
    group by all
),

ends as (
    select * from known_ends
    union all by name
    -- Without a movement, policies that have gone are taken to have left halfway.
    select
        entrants.product,
        entrants.policy_id,
        entrants.benefit_id,
        'unrecorded' as status,
        entrants.policy_count - coalesce(known_counts.policy_count, 0) as policy_count,
        (1 + entrants.joined) / 2 as ended
    from entrants
    left join known_counts using (product, policy_id, benefit_id)
    where entrants.policy_count - coalesce(known_counts.policy_count, 0) > 1e-6
),

timed as (
    -- The drivers are decimals, so that their sums do not depend on the order of the rows.
    select
        ends.*,
        product_group,
        is_new,
        opening_share,
        claim_rate,
        entrants.sum_insured + bonuses as opening_benefit,
        if(is_new, single_premium, 0) * entrants.policy_count as single_premiums,
        greatest(ends.ended - joined, 0) as exposure,
        ends.policy_count::decimal(38, 15) as exact_count,
        (ends.policy_count * exposure)::decimal(38, 15) as exact_exposure,
        (ends.policy_count * ends.benefit)::decimal(18, 4) as exact_benefits
    from ends
    inner join entrants using (product, policy_id, benefit_id)
),

exposed as (
    select
        *,
        sum(exact_exposure) over one_group as group_exposure,
        sum(exact_count) filter (where is_new) over one_group as new_policies,
        sum(exact_benefits) over one_group as group_benefits,
        sum(exact_exposure) over one_benefit as benefit_exposure,
        sum(if(status = 'in_force', 0, exact_count)) over one_benefit as exits
    from timed
    window
        one_group as (partition by product_group),
        one_benefit as (partition by product, policy_id, benefit_id)
),

charged as (
    select
        exposed.*,
        actual_return * exposure as return_rate,
        coalesce(exposure / nullif(benefit_exposure, 0), 0) as part,
        -- Where policies have left, the withdrawals are their payouts.
        coalesce(part * (
            premiums + deposits - single_premiums - if(exits > 0, 0, withdrawals)
        ), 0) as paid_in,
        relief * (
            coalesce(part * (initial_commission + renewal_commission - commission_clawback), 0)
            + coalesce(other_expenses * exposure / nullif(group_exposure, 0), 0)
            + if(is_new, acquisition_expenses / greatest(new_policies, 1e-9), 0)
        ) as costs,
        claim_rate * exposure * period_years
        * greatest(opening_benefit - opening_share - paid_in / 2, 0) as mortality_charge,
        shareholder_multiple * (
            coalesce(part * interest_credited, 0)
            + coalesce(cost_of_declared_bonus * benefit / nullif(group_benefits, 0), 0)
        ) as shareholder_transfer,
        if(status = 'maturity', maturities, null) as guaranteed_payouts,
        withdrawals * policy_count / nullif(exits, 0) as withdrawn,
        bonuses_paid * maturities / nullif(maturities + cash.claims, 0) as final_bonus,
        case status
            when 'in_force' then nullif(account_balance, 0) * policy_count
            when 'surrender' then coalesce(surrenders + withdrawn, 0)
            when 'maturity' then maturities + withdrawn + coalesce(final_bonus, 0)
        end as payouts
    from exposed
    inner join par using (product_group)
    left join policy_cash as cash using (product, policy_id, benefit_id)
),

without_history as (
    -- A reinstated policy was neither in force at the opening date nor new since.
    select
        points.product_group,
        policy_id,
        benefit_id,
        'in_force' as status,
        policy_count,
        coalesce(nullif(account_balance, 0), valued.bel / nullif(policy_count, 0), 0)
            as asset_share,
        nullif(account_balance, 0) * policy_count as payouts
    from points
    anti join entrants using (product, policy_id, benefit_id)
    inner join policy_values as valued using (policy_id, benefit_id)
    where population = 'in_force'
)

select
    product_group,
    policy_id,
    benefit_id,
    status,
    policy_count,
    opening_share,
    paid_in as premiums,
    costs,
    mortality_charge,
    shareholder_transfer,
    return_rate * (opening_share + (paid_in - costs - mortality_charge) / 2)
        as investment_income,
    opening_share + paid_in - costs - mortality_charge - shareholder_transfer
    + investment_income as asset_share,
    payouts,
    guaranteed_payouts
from charged
union all by name
select * from without_history
order by product_group, policy_id, benefit_id, status
