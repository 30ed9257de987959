"""Writes the drafted office: a copy of each delivered file, and the settings that read them."""

import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

from pipeline.actuarial.dates import month_end
from pipeline.drafting.accounts_draft import accounts_text
from pipeline.drafting.extract_draft import ExtractDraft
from pipeline.drafting.placing import OPENING, Placing, place
from pipeline.drafting.products_draft import FoundProduct, found_products
from pipeline.drafting.yaml_text import blank, block, comment, entry, joined, scalar
from pipeline.office.extract_settings import ExtractName
from pipeline.office.settings import FORMAT_VERSION
from pipeline.office.yaml_files import BLANK

_SOURCE = blank("source", "Where this came from, for the auditor")


def draft_office(folder: Path, root: Path, valuation_date: date | None = None) -> Placing:
    """Everything is read before anything is written, so a refusal leaves `root` as it was."""
    placing = place(folder, valuation_date)
    settings = _Draft(placing).files()
    for name, source in placing.copies.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, root / name)
    for name, text in settings.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text + "\n", encoding="utf-8", newline="\n")
    return placing


@dataclass(frozen=True)
class _Draft:
    placing: Placing

    @cached_property
    def extracts(self) -> dict[ExtractName, ExtractDraft]:
        return {name: ExtractDraft(name, own) for name, own in self.placing.extracts.items()}

    @cached_property
    def products(self) -> list[FoundProduct]:
        return found_products(list(self.extracts.values()))

    @cached_property
    def funds(self) -> list[str]:
        named = {fund for draft in self.extracts.values() for fund in draft.values("fund")}
        return sorted(named) or ["SF1"]

    @cached_property
    def basis_date(self) -> date:
        """The take-on date, or else the 30 June that it is likely to be."""
        first = min(self.placing.dates, default=date.today())
        return self.placing.take_on or month_end(first.year - (first <= date(first.year, 6, 30)), 6)

    def files(self) -> dict[str, str]:
        files = {
            "office.yaml": self._office(),
            f"basis/{self.basis_date}.yaml": self._basis(),
            f"{OPENING}/position.yaml": self._position(),
        }
        if ledger := self.extracts.get("ledger"):
            days = {each: self._date_of(each.path) for each in ledger.deliveries}
            files["accounts.yaml"] = accounts_text(days)
        if self.extracts.keys() & {"expenses", "budget"}:
            files["expenses.yaml"] = self._expenses()
        return files

    def _date_of(self, path: Path) -> date:
        target = next(name for name, source in self.placing.copies.items() if source == path)
        dated = (day for day in self.placing.dates if target.startswith(f"extracts/{day}/"))
        return next(dated, self.basis_date if target.startswith(OPENING) else date.today())

    def _office(self) -> str:
        placing = self.placing
        titles = [title for own in placing.extracts.values() for title in own[0].titles]
        company = next((t for t in titles if re.search(r"(?i)\b(limited|ltd)\b", t)), None)
        top = joined(
            comment(f"A draft. Replace each {BLANK}; `lifeclose check` lists those that are left."),
            comment("Headings and codes were matched by their words, so read every one."),
            *(comment(f"Not copied: {p.name}, as {why}.") for p, why in placing.unplaced.items()),
            entry("format_version", str(FORMAT_VERSION)),
            blank("company", f"Perhaps {company}" if company else "The name on reports"),
            blank("approvers", "Who may sign off and close, as in [Appointed Actuary]"),
            *self._dates(),
            self._date_order_line(),
        )
        funds = [block(fund, blank("name", "The fund's full name")) for fund in self.funds]
        groups = [each.group(self.funds) for each in self.products]
        merging = "One for each product. Merge those that share their margins"
        income = [each.name for each in self.products if each.kind == "disability_income"]
        extracts = [
            block(name, *draft.lines(placing.patterns[name], income, self._date_order))
            or entry(name, "{}")
            for name, draft in self.extracts.items()
        ]
        sections = [
            top,
            block("funds", *funds, note="Give a shareholders' fund `kind: shareholders`"),
            block("product_groups", *groups, note=merging),
            block("products", *(each.terms() for each in self.products)),
            block("tables", *self._tables()),
            block("extracts", *extracts),
        ]
        return "\n\n".join(filter(None, sections))

    def _dates(self) -> list[str]:
        if day := self.placing.take_on:
            why = "The date of the oldest listing, which is taken to be a year end"
            return [entry("year_end_month", str(day.month)), entry("take_on_date", str(day), why)]
        first = min(self.placing.dates, default=None)
        wanted = f"The year end before {first or 'the valuation date'}. Name the basis file for it"
        if first is None:
            wanted += f", and rename extracts/{BLANK} to the valuation date"
        return [blank("year_end_month", "6 for June"), blank("take_on_date", wanted)]

    @cached_property
    def _date_order(self) -> str | None:
        """The listing's, or else the one that the other extracts agree on."""
        shown = [draft.date_orders or set() for draft in self.extracts.values()]
        orders = shown[0] or set().union(*shown)
        return min(orders) if len(orders) == 1 else None

    def _date_order_line(self) -> str:
        if self._date_order:
            return entry("date_order", self._date_order, "As the dates in the files show")
        matters = any(draft.date_orders is not None for draft in self.extracts.values())
        return blank("date_order", "day_first or month_first") if matters else ""

    def _tables(self) -> Iterator[str]:
        stems = [table.path.stem for table in self.placing.tables]
        for table in self.placing.tables:
            own = [entry("file", scalar(table.path.name))]
            own += [entry("sheet", scalar(table.sheet))] if table.sheet else []
            if any("age" in heading.lower() for heading in table.headings):
                own.append(blank("age_basis", "last, next or nearest birthday"))
            is_distinct = stems.count(table.path.stem) == 1
            yield block(table.path.stem if is_distinct else table.path.name, *own)

    def _for_each_group(self, line: str) -> str:
        return block("product_groups", *(block(each.name, line) for each in self.products))

    def _basis(self) -> str:
        tax = block("tax", _SOURCE, blank("rates", "By class, as in {ordinary: 30%}"))
        wanted = "As in {source: ..., admission_rate: 90%}, with `ibnr` if any is held"
        reserves = self._for_each_group(blank("claims_reserves", wanted))
        return joined(
            comment("The assumptions at take-on. For a change, add a basis with a later date."),
            block("risk_free", _SOURCE, blank("rate", "Flat; or replace this with `curve: NAME`")),
            block("expense_inflation", _SOURCE, blank("rate", "Yearly")),
            tax if "ledger" in self.extracts else "",
            block("products", *(each.assumptions() for each in self.products)),
            reserves if "claims" in self.extracts else "",
        )

    def _position(self) -> str:
        liability = blank("policy_liability", "As booked at take-on: gross, with claims reserves")
        retained = blank("retained_profits", "At take-on, as in {shareholders_other: 650000}")
        funds = [block(fund, retained) for fund in self.funds]
        return joined(
            comment("Give the booked figures. `lifeclose take-on` then solves the margins."),
            _SOURCE,
            self._for_each_group(liability),
            block("funds", *funds) if "ledger" in self.extracts else "",
        )

    def _expenses(self) -> str:
        drafts = [self.extracts[name] for name in ("expenses", "budget") if name in self.extracts]
        centres = sorted({centre for draft in drafts for centre in draft.values("cost_centre")})
        rule = joined(
            blank("split", "As in {acquisition: 0.2, maintenance: 0.8}"),
            blank("drivers", "As in {acquisition: new_policies, maintenance: policies_in_force}"),
            blank("attributable", "true if it is directly attributable under AASB 17"),
        )
        return joined(
            comment("How each cost centre is shared among categories and product groups."),
            _SOURCE,
            block("cost_centres", *(block(centre, rule) for centre in centres or [BLANK])),
        )
