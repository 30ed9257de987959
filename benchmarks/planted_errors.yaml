# The errors that planted_errors.py plants, one at a time. `right` is in `file` exactly once, and
# `wrong` takes its place. `step` is the first step of a valuation that uses it; the run starts there.

last_row_is_not_loaded:
  step: load
  file: pipeline/ingest/extracts.py
  right: yield name, typed.rows
  wrong: yield name, typed.rows[:-1]
pending_claims_default_to_certain:
  step: load
  file: data_contracts/claims.yaml
  right: "- name: admission_probability\n"
  wrong: "- name: admission_probability\n        customProperties: [{property: default, value: 1}]\n"
curve_is_read_as_half_yearly:
  step: load
  file: pipeline/ingest/yield_curves.py
  right: yearly_effective(figure, _TIMES_A_YEAR[self.compounding])
  wrong: yearly_effective(figure, 2)

policies_in_force_are_counted_by_cover:
  step: expenses
  file: sql/expenses/expense_drivers.sql
  right: policy_count as policies_in_force
  wrong: policy_count * sum_insured as policies_in_force

reinsured_opening_is_filtered_out:
  step: opening
  file: sql/opening/group_opening.sql
  right: where product_group = $1
  wrong: where product_group = $1 and side = 'gross'

ibnr_is_a_fifth_low:
  step: claims
  file: pipeline/actuarial/ibnr.py
  right: payments = np.pad(emergence.reports_by_month,
  wrong: payments = 0.8 * np.pad(emergence.reports_by_month,
bornhuetter_ferguson_uses_the_chain_ladders_factor:
  step: claims
  file: pipeline/actuarial/ibnr.py
  right: expected * (1 - 1 / to_ultimate)
  wrong: expected * (to_ultimate - 1)
declined_claims_are_in_the_triangle:
  step: claims
  file: sql/claims/claim_costs.sql
  right: when 'declined' then 0
  wrong: when 'declined' then 1
claims_in_payment_use_last_years_curve:
  step: claims
  file: pipeline/stages/claims/reserves.py
  right: bases.claims(str(name), day), bases.risk_free(day))
  wrong: bases.claims(str(name), day), bases.risk_free(valuation.opening_date))
claims_in_payment_omit_their_expenses:
  step: claims
  file: pipeline/actuarial/open_claims.py
  right: gross=benefits * (1 + claim_rate)
  wrong: gross=benefits

mortality_improvement_is_ignored:
  step: projection
  file: pipeline/actuarial/decrements.py
  right: remaining = (1 - decrement.improvement) ** years
  wrong: remaining = np.ones_like(years)
lapses_are_applied_twice:
  step: projection
  file: pipeline/actuarial/projection/products/lump_sum.py
  right: parts.leg(streams, chances.survives - lapses,
  wrong: parts.leg(streams, (chances.survives - lapses) * (1 - chances.lapse_rate),
repricing_bypasses_the_reset:
  step: projection
  file: pipeline/actuarial/projection/pricing.py
  right: book.moved(book.rises, -1) if
  wrong: book.moved(book.rises, 0) if
announced_rise_comes_a_year_early:
  step: projection
  file: pipeline/actuarial/projection/pricing.py
  right: book.commencement_year + is_earlier, 0)
  wrong: book.commencement_year, 0)
policy_fee_steps_with_age:
  step: projection
  file: pipeline/actuarial/projection/products/premiums.py
  right: (book.policy_fee, (1.0 + terms.policy_fee.indexation) ** profiles.years)
  wrong: (book.policy_fee, growth)
duty_that_is_passed_on_is_borne:
  step: projection
  file: pipeline/actuarial/projection/products/premiums.py
  right: if duty and duty.paid == "borne" else
  wrong: if duty else
clawback_is_a_month_late:
  step: projection
  file: pipeline/actuarial/projection/products/commission.py
  right: scale.share(month) *
  wrong: scale.share(month + 1) *
select_period_ends_a_year_early:
  step: claims
  file: pipeline/actuarial/tables.py
  right: keys["year"] <= self.select.axes["year"][-1]
  wrong: keys["year"] < self.select.axes["year"][-1]
spouse_has_the_annuitants_mortality:
  step: projection
  file: pipeline/actuarial/projection/products/annuity.py
  right: _annuitant(parts, profiles.second_life_keys,
  wrong: _annuitant(parts, profiles.keys,
reinsurance_premiums_are_not_scaled:
  step: projection
  file: pipeline/actuarial/projection/products/reinsurance.py
  right: due * treaty.premium_scale
  wrong: due
future_expenses_do_not_inflate:
  step: projection
  file: pipeline/actuarial/projection/bases.py
  right: level * (1 + future_inflation) ** (since_today.clip(min=0) / 12)
  wrong: level
basis_1_has_todays_assumptions:
  step: projection
  file: pipeline/stages/projection/projection_bases.py
  right: today if basis == "best_estimate" else opened
  wrong: today if basis in rules.ON_TODAYS_CURVE else opened
own_credit_spread_is_left_out:
  step: projection
  file: pipeline/stages/engine/bases.py
  right: discount.spread + discount.own_credit_spread
  wrong: discount.spread
supplied_claims_fall_a_month_early:
  step: projection
  file: pipeline/stages/projection/supplied.py
  right: ("claims", _END)
  wrong: ("claims", _START)
retention_is_per_benefit_and_not_per_life:
  step: projection
  file: sql/projection/model_points.sql
  right: coalesce(lives.sum_insured, benefits.sum_insured) as life_sum_insured
  wrong: benefits.sum_insured as life_sum_insured
opening_bonus_is_simple_and_not_compound:
  step: projection
  file: sql/projection/model_points.sql
  right: sum_insured + if(bonus_style = 'compound', bonuses, 0)
  wrong: sum_insured
old_policies_commission_counts_as_new:
  step: projection
  file: sql/projection/group_experience.sql
  right: sum(initial_commission) filter (where is_new)
  wrong: sum(initial_commission)
# The next two are in compiled loops, which then take some time to compile again.
claims_are_paid_as_the_month_starts:
  step: projection
  file: pipeline/actuarial/projection/lanes.py
  right: int(month >= inside), int(lag or is_shifted)
  wrong: int(month >= inside), int(is_shifted)
every_ended_claim_returns_to_cover:
  step: projection
  file: pipeline/actuarial/projection/income.py
  right: (lives - still) * claims.recovery_share[period]
  wrong: lives - still

shareholders_get_s_of_each_bonus:
  step: participating
  file: pipeline/actuarial/bonuses.py
  right: return self.shareholder_share / (1 - self.shareholder_share)
  wrong: return self.shareholder_share
supporting_assets_earn_before_tax:
  step: participating
  file: pipeline/actuarial/supporting_assets.py
  right: "benefits - expenses\n    income = expected.mean_assets(ledger_flow) * (pool.ledger_return * after_tax)"
  wrong: "benefits - expenses\n    income = expected.mean_assets(ledger_flow) * pool.ledger_return"
declared_bonus_is_costed_at_the_supportable_rate:
  step: participating
  file: pipeline/actuarial/bonuses.py
  right: policies.at(declared_rate).cost_of_bonus
  wrong: values.cost_of_bonus
guarantees_scenarios_are_not_taxed:
  step: participating
  file: pipeline/actuarial/guarantees.py
  right: returns.surprises(steps.ends, block.curve, tax_rate)
  wrong: returns.surprises(steps.ends, block.curve, 0.0)
crediting_is_not_smoothed:
  step: participating
  file: pipeline/actuarial/crediting.py
  right: released=years / accounts.smoothing_years
  wrong: released=years

reset_releases_half_the_margins:
  step: liabilities
  file: pipeline/actuarial/margins.py
  right: Reset(future_profits, future_profits - available)
  wrong: Reset(future_profits / 2, future_profits - available)
acquisition_overrun_has_the_wrong_sign:
  step: liabilities
  file: pipeline/actuarial/margins.py
  right: group.curve("commencement")) + overrun
  wrong: group.curve("commencement")) - overrun
schemes_hold_the_earned_premium:
  step: liabilities
  file: sql/liabilities/scheme_years.sql
  right: earned_to - paid_from as days_elapsed
  wrong: paid_to - earned_to as days_elapsed
investment_contracts_defer_their_expenses:
  step: liabilities
  file: pipeline/actuarial/accumulation.py
  right: 'if group.method != "investment_contract":'
  wrong: 'if group.method == "investment_contract":'
impairment_has_the_wrong_sign:
  step: liabilities
  file: pipeline/stages/liabilities/credit.py
  right: impairment=-impairment_of(
  wrong: impairment=impairment_of(
reinsured_claims_reserves_are_filtered_out:
  step: liabilities
  file: sql/liabilities/liability_components.sql
  right: having side = 'gross' or sum(amount) != 0
  wrong: having side = 'gross'

deferred_tax_has_the_wrong_sign:
  step: profit
  file: sql/profit/liability_movements.sql
  right: (tax_rate * (
  wrong: (-tax_rate * (
account_balances_bring_deferred_tax:
  step: profit
  file: sql/profit/liability_movements.sql
  right: + balances_increase - own_credit_gain
  wrong: "- own_credit_gain"
policy_owners_get_70_per_cent:
  step: profit
  file: pipeline/actuarial/allocation.py
  right: (profit * (1 - shareholder_share))
  wrong: (profit * Decimal("0.7"))
shareholders_retained_profits_earn_nothing:
  step: profit
  file: pipeline/actuarial/allocation.py
  right: retained = owners + shareholders - fund.participating_transfers / 2
  wrong: retained = owners - fund.participating_transfers / 2

risk_adjustment_is_not_diversified:
  step: risk
  file: pipeline/actuarial/risk/quantile.py
  right: self.kept * self.risks(side).held(sufficiency)
  wrong: self.risks(side).held(sufficiency)
net_risk_adjustment_is_the_gross_one:
  step: risk
  file: pipeline/actuarial/risk/adjustment.py
  right: each.margin(side, quantile.sufficiency)
  wrong: each.margin("gross", quantile.sufficiency)

csm_release_is_doubled:
  step: aasb17
  file: pipeline/actuarial/aasb17/csm.py
  right: "release = adjusted_csm * period.service_given\n    # Paragraph 52"
  wrong: "release = 2 * adjusted_csm * period.service_given\n    # Paragraph 52"
csm_accretes_at_the_current_rate:
  step: aasb17
  file: pipeline/actuarial/aasb17/csm.py
  right: interest_rate=locked_in.interest(months)
  wrong: interest_rate=rates.closing.interest(months)
illiquidity_share_is_ignored:
  step: aasb17
  file: pipeline/stages/aasb17/portfolios.py
  right: chosen.illiquidity(day) * settings.illiquidity_share
  wrong: chosen.illiquidity(day)
incurred_claims_have_the_risk_rate_of_cover:
  step: aasb17
  file: pipeline/actuarial/aasb17/incurred_claims.py
  right: risk_rate(self.side, "incurred_claims")
  wrong: risk_rate(self.side)
unearned_premium_is_a_day_too_long:
  step: aasb17
  file: sql/aasb17/aasb17_unearned_premiums.sql
  right: valuation_date + 1 as earned_to
  wrong: valuation_date as earned_to
tax_between_regimes_has_the_wrong_sign:
  step: aasb17
  file: sql/aasb17/aasb17_positions.sql
  right: (aasb_17 - margin_on_services) * if(
  wrong: (margin_on_services - aasb_17) * if(
assets_and_liabilities_are_split_by_group:
  step: aasb17
  file: sql/aasb17/aasb17_items.sql
  right: sum(liability) over (partition by portfolio, side) < 0
  wrong: liability < 0

unvested_benefits_omit_their_opening:
  step: statements
  file: sql/statements/statement_items.sql
  right: unvested_policy_benefits - opening_unvested as amount
  wrong: unvested_policy_benefits as amount

# Chosen after the checks were written, without reading them.
claims_in_payment_reindexed:
  step: claims
  file: pipeline/actuarial/open_claims.py
  right: np.maximum(claims.months_paid // 12, 0)
  wrong: np.maximum(claims.months_paid // 12 - 1, 0)
surrender_at_year_end:
  step: projection
  file: pipeline/actuarial/surrender.py
  right: return (values[:, :-1] + values[:, 1:]) / 2
  wrong: return values[:, 1:]
june_joins_next_cohort:
  step: projection
  file: sql/projection/model_points.sql
  right: if(month(commencement_date) > month(opening_date), 1, 0) as cohort
  wrong: if(month(commencement_date) >= month(opening_date), 1, 0) as cohort
scheme_claims_by_report_date:
  step: liabilities
  file: sql/liabilities/scheme_years.sql
  right: claims.incidence_date >= year_start
  wrong: claims.reported_date >= year_start
impairment_omits_reserves:
  step: liabilities
  file: pipeline/actuarial/credit.py
  right: lost_recoveries(treaties) + ceded_reserves * average_rate(treaties)
  wrong: lost_recoveries(treaties)
dac_new_fees_on_todays_curve:
  step: liabilities
  file: pipeline/actuarial/accumulation.py
  right: .value("fees", group.curve("commencement"))
  wrong: .value("fees", group.curve())
admission_variance:
  step: risk
  file: pipeline/actuarial/risk/quantile.py
  right: cost**2 * (1 - chance) / chance
  wrong: cost**2 * (1 - chance) * chance
csm_unlocks_at_unrolled_curve:
  step: aasb17
  file: pipeline/actuarial/aasb17/csm.py
  right: after.value(locked_in.rolled(months))
  wrong: after.value(locked_in)
aasb17_wrong_commission:
  step: aasb17
  file: sql/aasb17/aasb17_policy_cash.sql
  right: sum(initial_commission - commission_clawback) as initial_commission
  wrong: sum(renewal_commission - commission_clawback) as initial_commission
