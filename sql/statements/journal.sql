-- The journal that brings the ledger to the AASB 1038 statements, debits positive: what each of the
-- valuation's accounts should hold, less what earlier journals have put there. `account` is blank
-- where accounts.yaml gives no account the role. One row per fund, product group and role.
with posted as (
    select
        fund,
        if(role = 'brought_forward', null, product_group) as product_group,
        role,
        amount
    from ledger
    inner join accounts using (account)
),

owned as (
    select * from posted
    where role in (select journal_roles.role from journal_roles)
),

required as (
    select
        fund,
        product_group,
        role,
        amount
    from statement_items
    inner join journal_roles using (item)
    union all by name
    -- The ledger's expense accounts keep their balances; this one offsets what was allocated.
    select
        fund,
        'expenses_allocated' as role,
        amount
    from statement_items
    where item = 'expenses'
    union all by name
    -- The balance owed between funds is after settlements, which stay in their own account too.
    select
        fund,
        if(role = 'expenses', 'expenses_allocated', 'recharges') as role,
        -amount as amount
    from posted
    where posted.role in ('expenses', 'recharges_settled')
    union all by name
    -- Only the opening position is moved out of the amount brought forward, so that any
    -- difference between the two stays in view.
    select
        fund,
        'brought_forward' as role,
        amount
    from owned
    union all by name
    select
        fund,
        'brought_forward' as role,
        -amount as amount
    from opening_items
    where item not in ('unvested_policy_benefits', 'shareholder_retained_profits')
),

entries as (
    select
        * rename (amount as required),
        0 as already_posted
    from required
    union all by name
    select
        * rename (amount as already_posted),
        0 as required
    from owned
),

codes as (
    select
        role,
        min(account) as account
    from accounts
    group by role
)

select
    codes.account,
    entries.fund,
    sum(entries.required - entries.already_posted)::decimal(18, 2) as amount,
    class,
    entries.product_group,
    entries.role,
    sum(entries.required)::decimal(18, 2) as required,
    sum(entries.already_posted)::decimal(18, 2) as already_posted
from entries
left join codes using (role)
left join product_groups using (product_group)
group by all
having sum(entries.required - entries.already_posted) != 0
order by entries.fund, entries.role, entries.product_group
