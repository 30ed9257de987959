-- Paragraph 100's reconciliation of remaining coverage and incurred claims, with paragraph 105A's
-- asset. Liabilities are positive. One row per fund (and the total), side and step.
with steps (position, step, label, held_label, parts) as (
    values
    (1, 'opening', 'Opening balance', null, ['opening']),
    (
        2, 'revenue', 'Insurance revenue', 'Allocation of reinsurance premiums', [
            'expected_claims', 'expected_expenses', 'risk_release', 'csm_release',
            'acquisition_recovery', 'loss_component_share', 'premiums_allocated'
        ]
    ),
    (
        3, 'incurred', 'Incurred claims and other expenses', 'Recoveries of incurred claims',
        ['claims_incurred', 'expenses_incurred', 'loss_component_release']
    ),
    (
        4, 'acquisition', 'Amortisation of acquisition cash flows', null,
        ['acquisition_amortisation', 'acquisition_expensed']
    ),
    (5, 'impairment', 'Impairment of the acquisition asset', null, ['acquisition_impairment']),
    (
        6, 'onerous', 'Losses on onerous groups, and reversals', 'Recoveries of those losses',
        ['onerous_at_recognition', 'onerous_changes']
    ),
    (7, 'past_service', 'Changes for past service', null, ['past_service']),
    (8, 'non_performance', 'Risk of non-performance', null, ['non_performance']),
    (9, 'finance', 'Finance expenses', null, ['finance']),
    (10, 'investment_components', 'Investment components', null, ['investment_components']),
    (11, 'renewals', 'Asset allocated to renewals', null, ['allocated_to_renewals']),
    (12, 'premiums', 'Premiums received', 'Premiums paid, less commission', ['premiums']),
    (13, 'acquisition_paid', 'Acquisition cash flows paid', null, ['acquisition_paid']),
    (14, 'claims_paid', 'Claims and expenses paid', 'Recoveries received', ['claims_paid']),
    (15, 'rounding', 'Rounding', null, ['rounding']),
    (16, 'closing', 'Closing balance', null, ['closing'])
)

select
    shown.fund,
    side,
    position,
    steps.step,
    coalesce(if(side = 'reinsured', held_label, null), steps.label) as label,
    sum(if(part = 'remaining_coverage', amount, 0))::decimal(18, 2) as remaining_coverage,
    sum(if(part = 'loss_component', amount, 0))::decimal(18, 2) as loss_component,
    sum(if(part = 'incurred_claims', amount, 0))::decimal(18, 2) as incurred_claims,
    sum(if(part = 'incurred_risk', amount, 0))::decimal(18, 2) as incurred_risk,
    sum(if(part = 'acquisition_asset', amount, 0))::decimal(18, 2) as acquisition_asset,
    sum(amount)::decimal(18, 2) as total
from aasb17_movements as moved
cross join unnest([moved.fund, 'total']) as shown (fund)
inner join steps on list_contains(steps.parts, moved.step)
where paragraph = 100
group by shown.fund, side, position, steps.step, steps.label, held_label
order by shown.fund, side, position
