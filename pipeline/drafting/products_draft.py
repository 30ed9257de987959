"""Drafts each product that the listing has: its terms, its group and its assumptions."""

from collections import Counter
from dataclasses import dataclass
from typing import Literal

from pipeline.drafting.extract_draft import ExtractDraft
from pipeline.drafting.yaml_text import blank, block, entry, scalar
from pipeline.ingest.cells import folded
from pipeline.office.yaml_files import BLANK

_DECREMENT = "{table: NAME}, or {rates: [...]} by policy year"
_OPEN_ENDED = "^$|9999"
_KINDS = "lump_sum, disability_income, annuity, account or group_risk"


@dataclass(frozen=True)
class FoundProduct:
    name: str
    kind: Literal["disability_income", "account"] | None = None
    """Where its rows show it."""
    is_open_ended: bool = False
    has_frequency: bool = False

    def terms(self) -> str:
        evidence = {"disability_income": "waiting periods", "account": "balances"}
        kind = self.kind and entry("kind", self.kind, f"Its rows have {evidence[self.kind]}")
        lines = [kind or blank("kind", _KINDS), entry("group", scalar(self.name))]
        if self.kind == "account":
            lines.append(blank("crediting", "unit_linked, market, discretionary or participating"))
            lines.append(blank("fee_rate", "Yearly, on the balance"))
        else:
            if not self.kind:
                lines.append(blank("covers", "Of a lump sum, as in [death, tpd]; else remove this"))
            lines.append(blank("premiums", "Of risk cover: level, or stepped with premium_rates"))
            lines.append(blank("indexation", "Yearly growth of cover and premium; 0 if none"))
            if not self.has_frequency:
                lines.append(blank("payments_per_year", "1, 2, 4 or 12, where a row does not say"))
        if self.is_open_ended:
            lines.append(blank("final_age", "At which a benefit with no expiry date ends"))
        return block(self.name, *lines)

    def group(self, funds: list[str]) -> str:
        is_income = self.kind == "disability_income"
        fund = entry("fund", scalar(funds[0])) if len(funds) == 1 else blank("fund", "Its fund")
        methods = "projection, accumulation, participating or investment_contract"
        lines = [fund, blank("apra_group", "L1 to L12: individual lump sum is L4, and income L5")]
        lines.append(entry("method", "projection") if is_income else blank("method", methods))
        if self.kind != "account":
            lines.append(blank("profit_carriers", "Of a projected group, as in {claims: 1}"))
        return block(self.name, *lines)

    def assumptions(self) -> str:
        lines = [blank("source", "Where these came from, for the auditor")]
        if self.kind == "disability_income":
            lines += [blank(name, _DECREMENT) for name in ("mortality", "incidence")]
            lines.append(blank("termination", _DECREMENT.replace("policy", "claim")))
        else:
            lines.append(blank("mortality", f"{_DECREMENT}. Add tpd and trauma if it covers them"))
        lines.append(blank("lapses", _DECREMENT))
        lines.append(blank("commission", "As in {initial: 60%, renewal: 20%}"))
        lines.append(blank("expenses", "As in {maintenance_per_policy: 90}"))
        return block(self.name, *lines)


def found_products(drafts: list[ExtractDraft]) -> list[FoundProduct]:
    """The listing is first. A product that only another extract names is still needed."""
    listing = drafts[0]
    names = [name for draft in drafts for name in draft.values("product")]
    if listing.is_by_file:
        names += [delivery.path.stem for delivery in listing.deliveries]

    def count(*test: str) -> Counter[str]:
        counts: Counter[str] = Counter()
        for name, rows in listing.count_by("product", *test).items():
            counts[folded(name)] += rows
        return counts

    rows, waiting, balances = count(), count("waiting_months"), count("account_balance")
    open_ended, paying = count("expiry_date", _OPEN_ENDED), count("payments_per_year")
    spellings = {folded(name): name for name in reversed(names)}
    products = [
        FoundProduct(
            name,
            "disability_income" if key in waiting else "account" if key in balances else None,
            key in open_ended or not listing.has("expiry_date"),
            0 < paying[key] == rows[key],
        )
        for key, name in sorted(spellings.items())
    ]
    return products or [FoundProduct(BLANK)]
