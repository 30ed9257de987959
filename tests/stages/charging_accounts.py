"""A simulated office whose accounts have contributions, cover and charges.

The sample's accounts have none, so their events are written here, apart from the valuation.
"""

from datetime import date
from unittest import mock

import numpy as np
import yaml

from pipeline.office.folder import Office
from pipeline.sample import Scenario, business, ledger, office, write_office
from pipeline.sample.block import EVERY
from pipeline.sample.scenario import last_day
from pipeline.sample.single_premiums import Accounts

YEAR_END = date(2025, 6, 30)
_COVER = {"charge_rates": "annuitants", "charge_scale": 1.3, "is_significant": True}
TERMS = {
    "LINKED": {"insurance": _COVER, "fee_timing": "start", "indexation": 0.03},
    "MARKET_ACC": {"insurance": _COVER | {"is_significant": False}, "payments_per_year": 4},
    "STABLE_ACC": {},
    "PAR_ACC": {"fee_timing": "start"},
}
_SHARED = {"entry_fee_rate": 0.02, "surrender_charges": [0.06, 0.05, 0.04, 0.03, 0.02, 0.01, 0]}


class ChargingAccounts(Accounts):
    def _is_claim(self, decrement):
        return decrement == "mortality" and self.terms.insurance is not None

    def _start_of_month(self):
        terms, commission, cover = self.terms, self.basis.commission, self.held["sum_insured"]
        paid = self.held["annual_premium"] * self.is_due / self.frequency * (self.count > 0)
        self.pay("deposits", EVERY, self.count * paid)
        self.pay("entry_fees", EVERY, self.count * paid * terms.entry_fee_rate)
        is_first = self.duration < 12
        self.pay("initial_commission", EVERY, self.count * paid * commission.initial * is_first)
        self.pay("renewal_commission", EVERY, self.count * paid * commission.renewal * ~is_first)
        self.balance = self.balance + paid * (1 - terms.entry_fee_rate)
        super()._start_of_month()
        taken = self.balance * terms.fee_rate / 12 * (terms.fee_timing == "start")
        if terms.insurance:
            # The charges' table is the basis's, without any deviation from it.
            yearly = (1 - (1 - self.rates["mortality"]) ** 12) / self.world.deviation("mortality")
            rate = terms.insurance.charge_scale * (1 - (1 - yearly) ** (1 / 12))
            taken = taken + rate * np.maximum(cover - self.balance, 0)
        self.pay("fees", EVERY, self.count * taken)
        self.balance = self.balance - taken

    def _end_of_month(self):
        terms, month = self.terms, self.world.month
        interest = self.balance * self.credited[month]
        fees = (self.balance + interest) * terms.fee_rate / 12 * (terms.fee_timing == "end")
        self.pay("interest_credited", EVERY, self.count * interest)
        self.pay("fees", EVERY, self.count * fees)
        self.balance = self.balance + interest - fees
        rows = np.flatnonzero(self.count)
        self.alter("units", rows, self._units(self.balance[rows], month + 1), last_day(month))
        rows, count = self.draw("mortality")
        self.pay("withdrawals", rows, count * self.balance[rows])
        strain = count * np.maximum(self.held["sum_insured"] - self.balance, 0)[rows]
        self.pay("claims", rows, strain)
        self.flows["claims_handling"] += strain.sum() * self.basis.expenses.claim_rate
        self.leave("death", rows, count)
        rows, count = self.draw("lapses")
        scale = np.array(terms.surrender_charges)
        forfeited = count * self.balance[rows] * scale.take(self.duration[rows] // 12, mode="clip")
        self.pay("withdrawals", rows, count * self.balance[rows] - forfeited)
        self.pay("fees", rows, forfeited)
        self.pay("surrender_charges", rows, forfeited)
        self.leave("surrender", rows, count)


def change(path, edit):
    document = yaml.safe_load(path.read_text())
    edit(document)
    path.write_text(yaml.safe_dump(document, sort_keys=False))


def simulate(root, products=tuple(TERMS), policies=24, **scenario):
    write_settings, draw_book = office.write_settings, office.draw_book
    receipts, taxable = ledger.Ledger._receipts, ledger.Ledger._taxable

    def terms(settings):
        del settings["extracts"]["claims"], settings["extracts"]["earned_premiums"]
        for name in products:
            settings["products"][name] |= _SHARED | TERMS[name]
        if "LINKED" in products:
            settings["product_groups"]["investment_linked"]["method"] = "accumulation"

    def assumptions(basis):
        for name in products:
            basis["products"][name] = assumed = dict(basis["products"][name])
            assumed["commission"] = {"initial": 0.03, "renewal": 0.01}
            assumed["expenses"] = assumed["expenses"] | {"claim_rate": 0.02}

    def portfolios(aasb17):
        aasb17["portfolios"]["linked"] = {"products": ["LINKED"], "model": "variable_fee"}

    def with_terms(folder, *rest):
        write_settings(folder, *rest)
        change(folder / "office.yaml", terms)
        change(folder / "basis/2024-06-30.yaml", assumptions)
        if "LINKED" in products and (folder / "aasb17.yaml").exists():
            change(folder / "aasb17.yaml", portfolios)
        return Office.open(folder)

    def with_contributions(*arguments):
        book = draw_book(*arguments)
        for name, rows in book.items():
            rows["annual_premium"] = (0.1 * rows["single_premium"]).round(-2) * (
                rows.index % 3 != 1
            )
            if "insurance" in TERMS[name]:
                rows["sum_insured"] = 4 * rows["single_premium"]
        return book

    def on_shareholders(self, group, flows, costs):
        (holder, held), (payer, paid) = receipts(self, group, flows, costs)
        claims = flows.get("claims", 0.0)
        return [(holder, held + claims), (payer, paid - claims)]

    def after_claims(self, group, flows):
        return taxable(self, group, flows) - flows.get("claims", 0.0)

    scenario = {"expected_values": True, "products": products, "dates": (YEAR_END,)} | scenario
    with (
        mock.patch.multiple(office, write_settings=with_terms, draw_book=with_contributions),
        mock.patch.object(business, "Accounts", ChargingAccounts),
        mock.patch.multiple(ledger.Ledger, _receipts=on_shareholders, _taxable=after_claims),
    ):
        write_office(root, policies, scenario=Scenario(**scenario))
    return root
