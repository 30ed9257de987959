"""A slow, plain projection of one policy, month by month, to check the kernel against.

It shares no code with the kernel. Rates are functions, and a policy is a dict.
"""

from collections import defaultdict
from math import ceil

THROUGHOUT = 9999


class Result:
    def __init__(self, discount):
        self.discount = discount
        self.values = defaultdict(float)
        self.cash = defaultdict(float)  # by (flow, boundary, moment, month)

    def pay(self, flow, is_outside, moment, month, amount):
        self.values[flow] += amount * self.discount[month + moment]
        self.cash[flow, int(is_outside), moment, month] += amount


class Reference:
    def __init__(self, policy, terms, treaty, basis, formulas):
        self.p, self.terms, self.treaty, self.basis = policy, terms, treaty, basis
        self.formulas = formulas
        self.out = Result(basis.discount.factors)
        self.remaining = max(policy["term_months"] - policy["duration"], 0)
        self.term_years = ceil(policy["term_months"] / 12)
        last_month_begun = policy["duration"] - (0 if policy["is_part_month"] else 1)
        self.now = max(0, min(last_month_begun // 12, self.term_years - 1))

    def assumed(self, t):
        is_first = self.basis.first_period and t < self.basis.first_months
        return self.basis.first_period if is_first else self.basis.assumed

    def table(self, name, year, half_years=None, sex=None):
        age_basis, formula = self.formulas[name]
        half_years = self.p["entry_half_years"] if half_years is None else half_years
        exact = half_years / 2 + 0.25
        age = {"last": int(exact), "next": int(exact) + 1, "nearest": round(exact)}[age_basis]
        return formula(sex or self.p["sex"], self.p["smoker"], age, year + 1)

    def chance(self, decrement, year, loading=0.0, calendar=None, **life):
        if decrement is None:
            return 0.0
        if decrement.table:
            q = self.table(decrement.table, year, **life)
        else:
            q = decrement.rates[min(year, len(decrement.rates) - 1)]
        q *= decrement.scale
        if decrement.improvement:
            calendar = (calendar or self.p["commencement_year"]) + year
            name = decrement.improvement_table
            fall = self.table(name, year, **life) if name else decrement.improvement
            q *= (1 - fall) ** (calendar - decrement.improvement_from)
        q = min(min(q, 1) * (1 + loading), 1)
        return q if self.terms.timing.decrements == "yearly" else 1 - (1 - q) ** (1 / 12)

    def indexed(self, year):
        return (1 + self.terms.indexation) ** (year - self.now)

    def is_outside(self, t):
        has_boundary = self.terms.contract_boundary == "anniversary"
        return has_boundary and self.p["duration"] + t >= 12 * (self.now + 1)

    def at_start(self, flow, t, amount):
        self.out.pay(flow, self.is_outside(t), 0, t, amount)

    def at_end(self, flow, t, amount):
        self.out.pay(flow, self.is_outside(t), 1, t, amount)

    def in_advance(self, flow, t, amount):
        if not self.p["is_part_month"]:
            self.at_start(flow, t, amount)
        elif t > 0:
            self.out.pay(flow, self.is_outside(t), 1, t - 1, amount)

    def months(self):
        for t in range(max(0, -self.p["duration"]), self.remaining):
            yield t, *divmod(self.p["duration"] + t, 12)

    def is_due(self, month):
        return month % (12 // self.p["payments_per_year"]) == 0

    def renewal_cost(self, flow, t, month, is_due, instalment, yearly):
        if self.terms.timing.renewal_costs == "start":
            self.in_advance(flow, t, instalment * is_due)
        elif self.terms.timing.decrements == "yearly":
            self.at_end(flow, t, yearly * (month == 11))
        else:
            self.at_end(flow, t, instalment * is_due)

    def commence(self, t, lives):
        if self.p["duration"] + t == 0:
            assumed, single = self.assumed(t), self.p["single_premium"]
            self.in_advance(
                "acquisition_expenses", t, lives * assumed.expenses.acquisition_per_policy
            )
            self.in_advance("premiums", t, lives * single)
            self.in_advance("initial_commissions", t, lives * single * assumed.commission.initial)

    def maintain(self, t, month, lives):
        self.at_start("policies", t, lives)
        cost = lives * self.assumed(t).expenses.maintenance_per_policy * self.basis.prices[t]
        if self.terms.timing.decrements == "yearly":
            self.renewal_cost("expenses", t, month, month == 0, cost, cost)
        else:
            self.renewal_cost("expenses", t, month, True, cost / 12, cost)

    def collect(self, t, year, month, lives):
        p, assumed, treaty = self.p, self.assumed(t), self.treaty
        self.commence(t, lives)
        self.maintain(t, month, lives)
        premium = lives * p["annual_premium"] * self.indexed(year) * (year < p["premium_years"])
        if steps := getattr(self.terms, "premium_rates", None):
            premium *= self.table(steps, year) / self.table(steps, self.now)
        share = self.is_due(month) / p["payments_per_year"]
        self.in_advance("premiums", t, premium * share)
        rates = {"expenses": assumed.expenses.maintenance_premium_rate}
        if year == 0:
            self.in_advance("initial_commissions", t, premium * share * assumed.commission.initial)
        else:
            rates["renewal_commissions"] = assumed.commission.renewal
        for flow, rate in rates.items():
            self.renewal_cost(flow, t, month, True, premium * share * rate, premium * rate)
        if treaty:
            if treaty.premium_rates:
                cover = lives * p["sum_insured"] * self.indexed(year)
                premium = cover * self.table(treaty.premium_rates, year)
            ceded = premium * share * p["ceded_share"] * treaty.premium_scale
            rate = treaty.initial_commission if year == 0 else treaty.renewal_commission
            self.in_advance("reinsurance_premiums", t, ceded)
            self.in_advance("reinsurance_commissions", t, ceded * rate)

    def claim(self, pay, t, amount):
        pay("claims", t, amount)
        pay("claim_expenses", t, amount * self.assumed(t).expenses.claim_rate)
        if self.treaty:
            pay("reinsurance_recoveries", t, amount * self.p["ceded_share"])

    def mature(self, flow, amount):
        if self.remaining:
            self.at_end(flow, self.remaining - 1, amount)
        else:
            self.at_start(flow, 0, amount)

    def assurance_and_annuity(self, start):
        """Summed prospectively, where the production code recurses backwards."""
        basis = self.terms.surrender
        alive, assurance, annuity = 1.0, 0.0, 0.0
        for k, year in enumerate(range(start, self.term_years)):
            q = self.table(basis.mortality, year)
            annuity += alive * (year < self.p["premium_years"]) / (1 + basis.interest_rate) ** k
            assurance += alive * q / (1 + basis.interest_rate) ** (k + 1)
            alive *= 1 - q
        return assurance + alive / (1 + basis.interest_rate) ** (self.term_years - start), annuity

    def surrender_factors(self, year):
        first_assurance, first_annuity = self.assurance_and_annuity(0)
        ends = [self.assurance_and_annuity(k) for k in (year, year + 1)]
        values = [max(0, big - small * first_assurance / first_annuity) for big, small in ends]
        return sum(big for big, _ in ends) / 2, sum(values) / 2

    def lump_sum(self):
        p, terms, lives = self.p, self.terms, self.p["policy_count"]
        is_yearly, is_early = terms.timing.decrements == "yearly", terms.timing.claims == "start"
        base = p["sum_insured"] + (
            p["bonuses"] if terms.bonus and terms.bonus.style == "compound" else 0
        )
        factors = {}
        for t, year, month in self.months():
            self.collect(t, year, month, lives)
            assumed, left, claims = self.assumed(t), lives, 0.0
            for cover, name in (("death", "mortality"), ("tpd", "tpd"), ("trauma", "trauma")):
                loading = p["loading"] if cover in terms.covers else 0.0
                leave = left * self.chance(getattr(assumed, name), year, loading)
                left, claims = left - leave, claims + leave * (cover in terms.covers)
            lapses = left * self.chance(assumed.lapses, year)
            pay = self.at_start if is_early else self.at_end
            is_paid = not is_yearly or month == (0 if is_early else 11)
            self.claim(
                pay, t, is_paid * claims * (p["sum_insured"] + p["bonuses"]) * self.indexed(year)
            )
            if terms.surrender:
                if year not in factors:
                    factors[year] = self.surrender_factors(year)
                assurance, value = factors[year]
                paid = is_paid * lapses * (year >= terms.surrender.qualifying_years)
                pay("surrenders", t, paid * value * p["sum_insured"] * self.indexed(year))
                pay("surrenders", t, paid * assurance * p["bonuses"])
            if terms.bonus:
                pay("bonus_base_claims", t, is_paid * claims * base)
                pay("bonus_base_surrenders", t, paid * assurance * base)
                self.at_start("bonus_cost_base", t, lives * assurance * base)
            if not is_yearly or month == 11:
                lives = left - lapses
        if terms.matures:
            benefit = (p["sum_insured"] + p["bonuses"]) * self.indexed(self.term_years - 1)
            self.mature("maturities", lives * benefit)
        if terms.bonus:
            self.mature("bonus_base_claims", lives * base)

    def disability_income(self):
        p, lives, returning = self.p, self.p["policy_count"], defaultdict(float)

        def follow(disabled, began, start, benefit, is_outside):
            limit = (
                self.remaining - start if p["benefit_months"] == THROUGHOUT else p["benefit_months"]
            )
            life = {"half_years": p["entry_half_years"] + 2 * began}
            for k in range(max(0, -start), limit):
                assumed = self.assumed(start + k)
                calendar = p["commencement_year"] + began
                ended = disabled * self.chance(
                    assumed.termination, k // 12, calendar=calendar, **life
                )
                disabled -= ended
                returning[start + k + 1] += ended * (assumed.recovery_share or 0)
                payment = disabled * benefit * (1 + self.terms.claim_indexation) ** (k // 12)
                if payment:
                    self.claim(
                        lambda f, t, x: self.out.pay(f, is_outside, 1, t, x), start + k, payment
                    )

        if "claim_months" in p:
            follow(lives, p["claim_year"], -p["claim_months"], 0.0, False)
            lives = 0.0
        for t, year, month in self.months():
            lives += returning[t]
            self.collect(t, year, month, lives)
            assumed = self.assumed(t)
            lives *= 1 - self.chance(assumed.mortality, year)
            disabled = lives * self.chance(assumed.incidence, year, p["loading"])
            lives = (lives - disabled) * (1 - self.chance(assumed.lapses, year))
            benefit = p["sum_insured"] / 12 * self.indexed(year)
            follow(disabled, year, t + 1 + p["waiting_months"], benefit, self.is_outside(t))

    def annuity(self):
        p, first, second = self.p, 1.0, 1.0
        spouse = {"half_years": p["second_entry_half_years"], "sex": p["second_sex"]}
        for t, year, month in self.months():
            if self.terms.final_age:
                first *= p["entry_half_years"] // 2 + year < self.terms.final_age
                second *= spouse["half_years"] // 2 + year < self.terms.final_age
            paying = in_force = 1.0
            if self.terms.lifetime and year >= p["guarantee_years"]:
                widowed = (1 - first) * second * (p["reversion_share"] > 0)
                paying, in_force = first + widowed * p["reversion_share"], first + widowed
            self.commence(t, p["policy_count"])
            self.maintain(t, month, p["policy_count"] * in_force)
            payment = p["sum_insured"] * self.indexed(year) / p["payments_per_year"]
            self.in_advance(
                "annuities", t, p["policy_count"] * paying * payment * self.is_due(month)
            )
            first *= 1 - self.chance(self.assumed(t).mortality, year, p["loading"])
            if p["reversion_share"]:
                second *= 1 - self.chance(self.assumed(t).mortality, year, **spouse)

    def account(self):
        lives, balance = self.p["policy_count"], self.p["account_balance"]
        for t, year, month in self.months():
            assumed = self.assumed(t)
            self.commence(t, lives)
            self.maintain(t, month, lives)
            self.in_advance(
                "expenses", t, lives * balance * assumed.expenses.maintenance_balance_rate / 12
            )
            balance *= self.out.discount[t] / self.out.discount[t + 1]
            fee = balance * self.terms.fee_rate / 12
            balance -= fee
            self.at_end("fees", t, lives * fee)
            for flow, decrement in (("claims", assumed.mortality), ("surrenders", assumed.lapses)):
                leave = lives * self.chance(decrement, year)
                self.at_end(flow, t, leave * balance)
                lives -= leave
        self.mature("maturities", lives * balance)

    def group_risk(self):
        lives = self.p["policy_count"]
        for t, year, month in self.months():
            self.collect(t, year, month, lives)
            earned = lives * self.p["annual_premium"] * self.indexed(year) / 12
            self.at_end("earned_premiums", t, earned)
            self.claim(self.at_end, t, earned * self.assumed(t).loss_ratio)
            lives *= 1 - self.chance(self.assumed(t).lapses, year)


def project_one(policy, terms, treaty, basis, formulas):
    reference = Reference(policy, terms, treaty, basis, formulas)
    getattr(reference, terms.kind)()
    return reference.out
