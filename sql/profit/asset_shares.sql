-- Each participating policy's premiums less charges, accumulated at the return earned after tax.
-- Amounts are for one policy, apart from payouts and guaranteed_payouts, which are totals.
-- One row per benefit and status: in force, or the way in which it left during the year to date.
with par as ( -- noqa: disable=AM07
    select
        vsa.product_group,
        vsa.actual_return,
        1 - product_groups.tax_rate as relief,
        dates.opening_date,
        dates.valuation_date,
        dates.valuation_date - dates.opening_date as period_days,
        dates.months_elapsed / 12 as period_years,
        funds.shareholder_share / (1 - funds.shareholder_share) as shareholder_multiple,
        bonuses.cost_of_declared_bonus,
        spent.acquisition_expenses,
        spent.expenses - spent.acquisition_expenses as other_expenses
    from vsa
    inner join bonuses on vsa.product_group = bonuses.product_group
    inner join group_experience as spent on vsa.product_group = spent.product_group
    inner join product_groups on vsa.product_group = product_groups.product_group
    inner join funds on product_groups.fund = funds.fund
    cross join valuation_dates as dates
),

points as (
    select
        model_points.*,
        model_points.rowid as benefit_number,
        -- Times are proportions of the year to date.
        greatest(model_points.commencement_date - 1 - par.opening_date, 0)
        / par.period_days as joined
    from model_points
    inner join par on model_points.product_group = par.product_group
    where model_points.commencement_date <= par.valuation_date
),

entrants as (
    select
        points.*,
        starts.asset_share + if(points.is_new, points.single_premium, 0) as opening_share,
        starts.claim_rate
    from points
    inner join asset_share_starts as starts on points.benefit_number = starts.benefit_number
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
        movements.product,
        movements.policy_id,
        movements.benefit_id,
        case
            when movements.movement in ('lapse', 'surrender') then 'surrender'
            when movements.movement = 'maturity' then 'maturity'
            else 'claim'
        end as status,
        sum(cast(movements.policy_count as decimal(38, 15))) as policy_count,
        sum(cast(
            movements.policy_count * (movements.movement_date - par.opening_date) as decimal(38, 15)
        )) / sum(cast(movements.policy_count * par.period_days as decimal(38, 15))) as ended
    from policy_movements as movements
    inner join products on movements.product = products.product
    inner join par on products.product_group = par.product_group
    where movements.movement not in ('new', 'alteration') and movements.policy_count > 1e-12
    group by movements.product, movements.policy_id, movements.benefit_id, status
),

known_counts as (
    select
        product,
        policy_id,
        benefit_id,
        sum(cast(policy_count as decimal(38, 15))) as policy_count
    from known_ends
    group by product, policy_id, benefit_id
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
    left join known_counts
        on
            entrants.product = known_counts.product
            and entrants.policy_id = known_counts.policy_id
            and entrants.benefit_id = known_counts.benefit_id
    where entrants.policy_count - coalesce(known_counts.policy_count, 0) > 1e-6
),

timed as (
    -- The drivers are decimals, so that their sums do not depend on the order of the rows.
    select
        ends.*,
        entrants.product_group,
        entrants.is_new,
        entrants.opening_share,
        entrants.claim_rate,
        entrants.sum_insured + entrants.bonuses as opening_benefit,
        if(entrants.is_new, entrants.single_premium, 0) * entrants.policy_count as single_premiums,
        greatest(ends.ended - entrants.joined, 0) as exposure,
        cast(ends.policy_count as decimal(38, 15)) as exact_count,
        cast(ends.policy_count * exposure as decimal(38, 15)) as exact_exposure,
        cast(ends.policy_count * ends.benefit as decimal(18, 4)) as exact_benefits
    from ends
    inner join entrants
        on
            ends.product = entrants.product
            and ends.policy_id = entrants.policy_id
            and ends.benefit_id = entrants.benefit_id
),

drivers as (
    select
        product_group,
        sum(exact_exposure) as group_exposure,
        sum(exact_count) filter (where is_new) as new_policies,
        sum(exact_benefits) as group_benefits
    from timed
    group by product_group
),

exposed as (
    select
        timed.*,
        drivers.group_exposure,
        drivers.new_policies,
        drivers.group_benefits,
        sum(timed.exact_exposure) over one_benefit as benefit_exposure,
        sum(if(timed.status = 'in_force', 0, timed.exact_count)) over one_benefit as exits
    from timed
    inner join drivers on timed.product_group = drivers.product_group
    window one_benefit as (partition by timed.product, timed.policy_id, timed.benefit_id)
),

charged as (
    select
        exposed.*,
        par.actual_return * exposed.exposure as return_rate,
        coalesce(exposed.exposure / nullif(exposed.benefit_exposure, 0), 0) as part,
        -- Where policies have left, the withdrawals are their payouts.
        coalesce(part * (
            cash.premiums + cash.deposits - exposed.single_premiums
            - if(exposed.exits > 0, 0, cash.withdrawals)
        ), 0) as paid_in,
        par.relief * (
            coalesce(part * (cash.initial_commission + cash.renewal_commission), 0)
            + coalesce(
                par.other_expenses * exposed.exposure / nullif(exposed.group_exposure, 0), 0
            )
            + if(exposed.is_new, par.acquisition_expenses / greatest(exposed.new_policies, 1e-9), 0)
        ) as costs,
        exposed.claim_rate * exposed.exposure * par.period_years
        * greatest(exposed.opening_benefit - exposed.opening_share - paid_in / 2, 0)
            as mortality_charge,
        par.shareholder_multiple * (
            coalesce(part * cash.interest_credited, 0) + coalesce(
                par.cost_of_declared_bonus * exposed.benefit / nullif(exposed.group_benefits, 0),
                0
            )
        ) as shareholder_transfer,
        if(exposed.status = 'maturity', cash.maturities, null) as guaranteed_payouts,
        cash.withdrawals * exposed.policy_count / nullif(exposed.exits, 0) as withdrawn,
        cash.bonuses_paid * cash.maturities / nullif(cash.maturities + cash.claims, 0)
            as final_bonus,
        case exposed.status
            when 'in_force' then nullif(exposed.account_balance, 0) * exposed.policy_count
            when 'surrender' then coalesce(cash.surrenders + withdrawn, 0)
            when 'maturity' then cash.maturities + withdrawn + coalesce(final_bonus, 0)
        end as payouts
    from exposed
    inner join par on exposed.product_group = par.product_group
    left join policy_cash as cash
        on
            exposed.product = cash.product
            and exposed.policy_id = cash.policy_id
            and exposed.benefit_id = cash.benefit_id
),

without_history as (
    -- A reinstated policy was neither in force at the opening date nor new since.
    select
        points.product_group,
        points.policy_id,
        points.benefit_id,
        'in_force' as status,
        points.policy_count,
        coalesce(nullif(points.account_balance, 0), valued.bel / nullif(points.policy_count, 0), 0)
            as asset_share,
        nullif(points.account_balance, 0) * points.policy_count as payouts
    from points
    inner join policy_values as valued
        on points.policy_id = valued.policy_id and points.benefit_id = valued.benefit_id
    anti join entrants
        on
            points.product = entrants.product
            and points.policy_id = entrants.policy_id
            and points.benefit_id = entrants.benefit_id
    where points.population = 'in_force'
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
