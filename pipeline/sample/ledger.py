"""The asset pools and the general ledger, kept from the book's cash flows alone."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from pipeline.actuarial.terms import Account
from pipeline.office.settings import BusinessClass
from pipeline.sample.block import Flows
from pipeline.sample.business import Business, GroupFlows
from pipeline.sample.costs import COSTS, Costs
from pipeline.sample.scenario import TAKE_ON

TRANSFER_RATE, DIVIDEND_RATE = 0.03, 0.05
"""Of a general pool's opening value, paid at each year end."""

_RECEIPTS = ("premiums", "deposits", "reinsurance_recoveries", "reinsurance_commission")
_FEES = ("fees", "entry_fees")
_BENEFITS = ("claims", "surrenders", "maturities", "annuities", "bonuses_paid", "withdrawals")
_PAYMENTS = (*_BENEFITS, "reinsurance_premiums", "stamp_duty")


@dataclass
class Pool:
    name: str
    fund: str
    business_class: BusinessClass | None = None
    group: str | None = None
    """The group whose own pool this is. The others in a fund and class share a general pool."""
    opening: float = 0.0
    value: float = 0.0
    income: float = 0.0
    growth: float = 1.0
    """Of a dollar held since the start of the year. This and `income` are after any policy tax."""


def _total(flows: Flows, *names: str) -> float:
    return sum(flows.get(name, 0.0) for name in names)


def _commission(flows: Flows) -> float:
    paid = _total(flows, "initial_commission", "renewal_commission")
    return paid - _total(flows, "commission_clawback")


class Ledger:
    """Tax is paid at each year end, except on participating business, which pays as it goes.

    A claim leaves its pool when it is admitted, and waits in the bank until it is paid. So does
    stamp duty that is passed on, which never enters a pool.
    """

    def __init__(self, business: Business) -> None:
        self.business, self.world = business, business.world
        self.settings = self.world.bases.office.settings
        self.costs = Costs(business)
        self.shareholders = next(n for n, f in self.settings.funds.items() if f.kind != "statutory")
        self.own: dict[str, Pool] = {}
        general: dict[str, Pool] = {}
        self.general: dict[str, Pool] = {}
        """By group: its fund and class's general pool."""
        for name, group in self.settings.product_groups.items():
            pool = Pool(f"{group.fund}_{group.business_class}", group.fund, group.business_class)
            self.general[name] = general.setdefault(pool.name, pool)
            if group.asset_pool:
                self.own[name] = Pool(group.asset_pool, group.fund, group.business_class, name)
        self.shareholders_pool = Pool(self.shareholders, self.shareholders)
        self.pools = [*self.own.values(), *general.values(), self.shareholders_pool]
        self.share_capital: Flows = {}
        """By fund."""

    def is_account(self, group: str) -> bool:
        """Whether it is one whose fees and costs are the shareholders'."""
        return self.settings.product_groups[group].method != "participating" and any(
            isinstance(terms, Account) for terms in self.settings.products_of(group).values()
        )

    def holder(self, group: str) -> Pool:
        """Of the assets that back the group's liability."""
        return self.own.get(group, self.general[group])

    def payer(self, group: str) -> Pool:
        """Of the group's expenses and tax. An account's own pool holds only what backs balances."""
        return self.general[group] if self.is_account(group) else self.holder(group)

    def _receipts(self, group: str, flows: Flows, costs: float) -> list[tuple[Pool, float]]:
        """What each pool gains from a group's cash flows."""
        fees = _total(flows, *_FEES)
        policies = _total(flows, *_RECEIPTS) - _total(flows, *_PAYMENTS) - fees
        outgo = costs + _commission(flows)
        return [(self.holder(group), policies), (self.payer(group), fees - outgo)]

    def step(self, start: GroupFlows, end: GroupFlows) -> None:
        """Accumulate the pools through the month, to find what they earn."""
        if self.world.month % 12 == 0:
            self.costs.begin_year()
            for pool in self.pools:
                pool.opening, pool.income, pool.growth = pool.value, 0.0, 1.0
        overheads = self.costs.paid_by_shareholders
        self._receive(start, is_start=True)
        self.shareholders_pool.value -= self.costs.paid_by_shareholders - overheads
        for pool in self.pools:
            rate = self.world.returns(pool.group)[self.world.month]
            pool.income += pool.value * rate
            pool.value *= 1 + rate
            pool.growth *= 1 + rate
        self._receive(end, is_start=False)

    def _receive(self, flows: GroupFlows, is_start: bool) -> None:
        self.costs.incur(flows, is_start)
        for group, amounts in flows.items():
            for pool, amount in self._receipts(group, amounts, _total(amounts, *COSTS)):
                pool.value += amount
            deductible = _total(amounts, *COSTS) + _commission(amounts)
            self.payer(group).value += self.world.policy_tax_rates[group] * deductible

    def _income(self, pool: Pool) -> float:
        """Before tax."""
        return round(pool.income / (1 - self.world.policy_tax_rates[pool.group]), 2)

    def _taxable(self, group: str, flows: Flows) -> float:
        """The group's result on a cash basis."""
        income = self._income(self.own[group]) if group in self.own else 0.0
        costs = self.costs.paid_by(group) + self.costs.recharged_to(group)
        result = income - costs - _commission(flows)
        if self.settings.product_groups[group].method == "participating":
            return result
        if self.is_account(group):
            return result + _total(flows, *_FEES) - _total(flows, "interest_credited")
        return result + _total(flows, *_RECEIPTS) - _total(flows, *_PAYMENTS)

    def close(self) -> dict[str, pd.DataFrame]:
        """The accounting extracts for the year to date. A year end settles tax and dividends."""
        books = _Books(self.pools, is_year_end=self.world.month % 12 == 11)
        self._post_groups(books)
        self._post_pools(books)
        if books.is_year_end and not self.world.chance.is_expected:
            self._post_distributions(books)
        for (role, group), payable in self.business.payables().items():
            books.post_balance("cash", self.general[group].fund, payable)
            books.post_balance(role, self.general[group].fund, -payable)
        for fund, capital in self.share_capital.items():
            books.post_balance("share_capital", fund, -capital)
            books.post_balance("brought_forward", fund, capital)
        for pool in self.pools:
            books.post_balance("brought_forward", pool.fund, -pool.opening)
            books.post_balance("investments", pool.fund, books.closing[pool.name])
            if books.is_year_end:
                pool.value = round(books.closing[pool.name], 2)
        codes = {str(entry.role): code for code, entry in self.world.bases.office.accounts.items()}
        rows = [(codes[role], *place, round(x, 2)) for (role, *place), x in books.entries.items()]
        ledger = pd.DataFrame(rows, columns=["account", "fund", "class", "product_group", "amount"])
        ledger = ledger[ledger["amount"] != 0]
        return {
            "ledger": ledger.sort_values(["fund", "account", "product_group"]),
            "investments": pd.DataFrame([self._investment(pool, books) for pool in self.pools]),
            "expenses": self.costs.expenses(self.shareholders),
            "budget": self.costs.budget(self.shareholders),
        }

    def _post_groups(self, books: "_Books") -> None:
        for group, flows in self.business.year_to_date().items():
            payer, costs, fees = self.payer(group), self.costs.paid_by(group), _total(flows, *_FEES)
            debits = {name: -_total(flows, name) for name in _RECEIPTS}
            debits |= {name: _total(flows, name) for name in _PAYMENTS}
            debits |= {"commission": _commission(flows), "expenses": costs}
            for role, amount in (debits | {"fees_deducted": fees, "fee_revenue": -fees}).items():
                books.post(role, payer, amount, group)
            for pool, amount in self._receipts(group, flows, costs):
                books.closing[pool.name] += amount
            tax = self.world.bases.tax_rate(group, TAKE_ON) * self._taxable(group, flows)
            books.charge_tax(payer, tax, group, is_paid=self.world.policy_tax_rates[group] > 0)

    def _post_pools(self, books: "_Books") -> None:
        tax = self.world.basis.tax
        assert tax is not None
        books.spend("expenses", self.shareholders_pool, self.costs.paid_by_shareholders)
        for pool in self.pools:
            books.spend("investment_income", pool, -self._income(pool), pool.group)
            if pool.group is None:
                costs = self.costs.board if pool is self.shareholders_pool else 0.0
                rate = tax.rates[pool.business_class or "ordinary"]
                books.charge_tax(pool, rate * (self._income(pool) - costs))

    def _post_distributions(self, books: "_Books") -> None:
        shareholders = self.shareholders_pool
        for pool in self.pools:
            if pool.group is None and pool is not shareholders:
                transfer = round(TRANSFER_RATE * max(pool.opening, 0), -3)
                books.spend("transfers", pool, transfer)
                books.spend("transfers", shareholders, -transfer)
        books.spend("dividends", shareholders, round(DIVIDEND_RATE * shareholders.opening, -3))

    def _investment(self, pool: Pool, books: "_Books") -> dict[str, object]:
        earned = (pool.growth - 1) / (1 - self.world.policy_tax_rates[pool.group])
        return {
            "asset_pool": pool.name,
            "fund": pool.fund,
            "opening_value": pool.opening,
            "closing_value": books.closing[pool.name],
            "income": self._income(pool),
            "return_rate": round(earned, 14 if self.world.chance.is_expected else 6),
        }


class _Books:
    """One date's trial balance. Every amount posted is in whole cents."""

    def __init__(self, pools: list[Pool], is_year_end: bool) -> None:
        self.is_year_end = is_year_end
        self.closing = {pool.name: pool.opening for pool in pools}
        self.entries: dict[tuple[str, str, str, str], float] = defaultdict(float)
        """Debits, by role, fund, class and product group."""

    def post(self, role: str, pool: Pool, debit: float, group: str | None = None) -> None:
        self.entries[role, pool.fund, pool.business_class or "", group or ""] += debit

    def post_balance(self, role: str, fund: str, debit: float) -> None:
        """The balance sheet is not analysed by class or group."""
        self.entries[role, fund, "", ""] += debit

    def spend(self, role: str, pool: Pool, amount: float, group: str | None = None) -> None:
        self.post(role, pool, amount, group)
        self.closing[pool.name] -= amount

    def charge_tax(
        self, pool: Pool, tax: float, group: str | None = None, is_paid: bool = False
    ) -> None:
        tax = round(tax, 2)
        if is_paid or self.is_year_end:
            self.spend("current_tax", pool, tax, group)
        else:
            self.post("current_tax", pool, tax, group)
            self.post_balance("current_tax_payable", pool.fund, -tax)
