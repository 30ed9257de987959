-- The journal that brings the ledger to the AASB 1038 statements, debits positive: what each of the
-- valuation's accounts should hold, less what earlier journals have put there. `account` is blank
-- where accounts.yaml gives no account the role. One row per fund, product group and role.
with posted as (
    select
        ledger.fund,
        if(accounts.role = 'brought_forward', null, ledger.product_group) as product_group,
        accounts.role,
        ledger.amount
    from ledger
    inner join accounts on ledger.account = accounts.account
),

owned as (
    select * from posted
    where role in (select journal_roles.role from journal_roles)
),

required as (
    select
        items.fund,
        items.product_group,
        journal_roles.role,
        items.amount
    from statement_items as items
    inner join journal_roles on items.item = journal_roles.item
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
        if(posted.role = 'expenses', 'expenses_allocated', 'recharges') as role,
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
    cast(sum(entries.required - entries.already_posted) as decimal(18, 2)) as amount,
    product_groups.class,
    entries.product_group,
    entries.role,
    cast(sum(entries.required) as decimal(18, 2)) as required,
    cast(sum(entries.already_posted) as decimal(18, 2)) as already_posted
from entries
left join codes on entries.role = codes.role
left join product_groups on entries.product_group = product_groups.product_group
group by codes.account, entries.fund, product_groups.class, entries.product_group, entries.role
having sum(entries.required - entries.already_posted) != 0
order by entries.fund, entries.role, entries.product_group
