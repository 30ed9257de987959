"""Each kind of product's cash flows.

Premiums, expenses and annuities fall due as a month starts. At its end come death, then TPD,
trauma or disability, then lapses, each among the survivors of the one before.
"""

from typing import Any

from pipeline.assurance.projection.account import account
from pipeline.assurance.projection.annuity import annuity
from pipeline.assurance.projection.bases import Basis
from pipeline.assurance.projection.benefit import Benefit
from pipeline.assurance.projection.handling import handle_claims
from pipeline.assurance.projection.income import disability_income
from pipeline.assurance.projection.lump_sum import lump_sum
from pipeline.assurance.projection.months import END, Months
from pipeline.assurance.projection.premiums import collect_premiums, spend_on_cover
from pipeline.assurance.rates import Tables


def project(benefit: Benefit, terms: Any, treaty: Any, basis: Basis, tables: Tables) -> Months:
    months = Months(benefit, terms, treaty, basis, tables)
    _KINDS[terms.kind](months)
    return months


def group_risk(months: Months) -> None:
    """Claims are the loss ratio x the premium as it is earned."""
    schemes, _ = months.survivors(1 - months.chance("lapses"))
    earned = schemes * months.benefit.annual_premium * months.indexed / 12
    months.keep_in_force(schemes, schemes * months.benefit.sum_insured * months.indexed)
    collect_premiums(months, schemes)
    spend_on_cover(months, schemes * months.benefit.sum_insured * months.indexed)
    months.pay("earned_premiums", END, earned)
    months.pay("claims", END, earned * months.assumed("loss_ratio"))
    handle_claims(months)


_KINDS = {
    "lump_sum": lump_sum,
    "disability_income": disability_income,
    "annuity": annuity,
    "account": account,
    "group_risk": group_risk,
}
