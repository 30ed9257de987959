-- From last year's unvested policy benefits (AASB 1038), through policy owners' retained profits
-- (Life Act), to this year's. They differ by any deficit, which shareholders bear for the time
-- being. One row per fund and policy owners' account that is in use.
select
    fund,
    account,
    greatest(opening, 0) as opening_unvested,
    greatest(-opening, 0) as opening_deficit,
    allocated,
    distributed,
    closing as life_act_retained_profits,
    greatest(-closing, 0) as closing_deficit,
    greatest(closing, 0) as unvested_policy_benefits
from retained_profits
where ends_with(account, 'policy_owners') and (opening != 0 or allocated != 0 or distributed != 0)
order by fund, account
