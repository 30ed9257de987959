-- Accounts whose balance is not the opening one and the year's cash, among those with
-- contributions, insurance, a guarantee or a surrender charge. One row per benefit.
with entries as (
    select
        *,
        1 as preference,
        policy_count * account_balance as closing
    from policies
    union all by name
    select
        opening_policies.*,
        2 as preference,
        if(commencement_date <= opening_date, policy_count * account_balance, 0) as rolled
    from opening_policies
    cross join valuation_dates
    union all by name
    select
        *,
        0 as preference,
        deposits - entry_fees - fees + interest_credited - withdrawals as rolled
    from policy_cash
),

accounts as (
    select
        arg_min(file, preference) as file,
        arg_min(line, preference) as line,
        concat_ws('/', policy_id, nullif(benefit_id, '')) as key,
        coalesce(max(policy_count * sum_insured), 0) as sum_insured,
        -- Each month's entries are rounded, and a balance is given to the cent for each policy.
        1 + 0.01 * coalesce(max(policy_count), 0) as tolerance,
        coalesce(sum(rolled), 0) as expected,
        coalesce(sum(closing) filter (where commencement_date <= valuation_date), 0) as actual
    from entries
    inner join products using (product)
    cross join valuation_dates
    where kind = 'account'
    group by policy_id, benefit_id
    having
        bool_or(is_insured_account or annual_premium > 0 or surrender_charges > 0)
        or count(guaranteed_share) > 0
)

select
    file,
    line,
    key,
    sum_insured,
    format('the year''s cash gives {:.2f}, and the listing {:.2f}', expected, actual) as value
from accounts
where abs(expected - actual) > tolerance
