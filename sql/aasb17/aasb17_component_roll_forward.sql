-- Paragraph 101's reconciliation by component, for portfolios that are not on the premium
-- allocation approach. Liabilities are positive. One row per fund (and the total), side and step.
with steps (position, step, label) as (
    values
    (1, 'opening', 'Opening balance'),
    (2, 'csm_release', 'CSM recognised for services provided'),
    (3, 'risk_release', 'Change in the risk adjustment for current service'),
    (4, 'experience', 'Experience adjustments'),
    (5, 'new_contracts', 'Contracts first recognised in the period'),
    (6, 'changes_adjusting_csm', 'Changes in estimates that adjust the CSM'),
    (7, 'onerous_changes', 'Changes in estimates that do not adjust the CSM'),
    (8, 'past_service', 'Changes for past service'),
    (9, 'non_performance', 'Risk of non-performance'),
    (10, 'finance', 'Finance expenses'),
    (11, 'premiums', 'Premiums'),
    (12, 'acquisition_paid', 'Acquisition cash flows'),
    (13, 'claims_paid', 'Claims and other expenses'),
    (14, 'rounding', 'Rounding'),
    (15, 'closing', 'Closing balance')
)

select
    shown.fund,
    side,
    position,
    steps.step,
    steps.label,
    sum(if(part = 'cash_flows', amount, 0))::decimal(18, 2) as cash_flows,
    sum(if(part = 'risk_adjustment', amount, 0))::decimal(18, 2) as risk_adjustment,
    sum(if(part = 'csm', amount, 0))::decimal(18, 2) as csm,
    sum(amount)::decimal(18, 2) as total
from aasb17_movements as moved
cross join unnest([moved.fund, 'total']) as shown (fund)
inner join steps using (step)
where paragraph = 101
group by all
order by fund, side, position
