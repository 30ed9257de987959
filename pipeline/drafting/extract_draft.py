"""Drafts the settings that read one extract: its headings, codes, units and derived columns."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pyarrow.compute as pc

from pipeline.drafting import vocabulary
from pipeline.drafting.survey import Delivery
from pipeline.drafting.yaml_text import blank, block, comment, entry, listed, scalar
from pipeline.ingest import statuses
from pipeline.ingest.cells import CellReader, folded
from pipeline.ingest.dates import DateStyle
from pipeline.ingest.numbers import is_number
from pipeline.ingest.sheets import plain
from pipeline.ingest.units import UNIT_WORDS, YOUNGEST_CEASING_AGE
from pipeline.ingest.unused_columns import looks_like
from pipeline.office.contracts import Column, load_contract
from pipeline.office.extract_settings import ExtractName
from pipeline.warehouse.sql_text import quoted

NOT_NIL = "[1-9A-Za-z]"
_MOST_CODES = 40
_LISTINGS = ("policies", "new_business")
_PERIOD = re.compile(
    r"(?:to)?(?P<age>age)?(?P<count>\d+)(?P<unit>d|w|m|y|)(?:ays?|eeks?|ks?|onths?|ths?|ears?|rs?)?"
)
_MONTHS_IN = {"d": 12 / 365.25, "w": 7 * 12 / 365.25, "m": 1, "y": 12}
_FROM_PROPHET = {
    "commencement_date": (
        "make_date(as_number(ENTRY_YEAR)::int, as_number(ENTRY_MONTH)::int, 1)",
        "The first of the month",
    ),
    "date_of_birth": (
        "commencement_date - to_years(as_number(AGE_AT_ENTRY)::int)",
        "An exact age at entry, so check each table's age_basis",
    ),
    "expiry_date": ("commencement_date + to_years(as_number(POL_TERM_Y)::int)", ""),
}
_REVERSED = "if(movement in ('new', 'alteration'), {0}, -{0})"


@dataclass(frozen=True)
class ExtractDraft:
    extract: ExtractName
    deliveries: Sequence[Delivery]
    """The newest first. Its headings are the ones that are mapped."""

    @cached_property
    def candidates(self) -> dict[str, list[str]]:
        return self.deliveries[0].columns(self.extract)

    @cached_property
    def headings(self) -> dict[str, str]:
        """For the columns that only one could be."""
        return {name: found[0] for name, found in self.candidates.items() if len(found) == 1}

    def has(self, column: str) -> bool:
        return column in self.candidates or column in self._derived

    def values(self, column: str) -> list[str]:
        if (heading := self.headings.get(column)) is None:
            return []
        found = (value for each in self.deliveries for value in each.values.get(heading, ()))
        return list(dict.fromkeys(found))

    def count_by(self, key: str, column: str | None = None, pattern: str = NOT_NIL) -> Counter[str]:
        """Rows by the value of `key`, or only those whose `column` matches, in every file."""
        wanted = [self.headings.get(name, "") for name in (key, column) if name]
        counts: Counter[str] = Counter()
        for each in self.deliveries:
            if not all(heading and heading in each.headings for heading in wanted):
                continue
            for batch in each.batches():
                keys, *tested = (batch.columns[each.headings.index(h)] for h in wanted)
                if tested:
                    keys = keys.filter(pc.match_substring_regex(tested[0], pattern))
                counts.update({e["values"]: e["counts"] for e in keys.value_counts().to_pylist()})
        return counts

    @property
    def _columns(self) -> tuple[Column, ...]:
        return load_contract(self.extract).columns

    @property
    def is_by_file(self) -> bool:
        """Whether it is model point files, each named for its product."""
        given = set(map(plain, self.deliveries[0].headings))
        return "product" not in self.candidates and "sumassured" in given

    @property
    def date_orders(self) -> set[str] | None:
        """Those that its dates show; None if none of its dates depends on the order."""
        texts = (v for c in self._columns if c.type == "date" for v in self.values(c.name))
        found = [re.match(r"(\d\d?)([-/.])(\d\d?)\2\d\d", text) for text in texts]
        pairs = [(int(each[1]), int(each[3])) for each in found if each]
        shown = {"day_first" for first, _ in pairs if first > 12}
        return shown | {"month_first" for _, second in pairs if second > 12} if pairs else None

    def lines(self, patterns: list[str], income: Sequence[str], order: str | None) -> list[str]:
        """`income` are the income products, and `order` the office's date order, if it is known."""
        sheet, own_orders = self.deliveries[0].sheet, self.date_orders or set()
        lines = [entry("files", listed(patterns))] if patterns else []
        lines += [entry("sheet", scalar(sheet))] if sheet else []
        if len(own_orders) == 1 and own_orders != {order}:
            lines.append(entry("date_order", min(own_orders), "As its dates show"))
        if not any(any(each.values.values()) for each in self.deliveries):
            lines.append(blank("may_be_empty", "It has no rows: true, if that can be right"))
        derived = [entry(name, scalar(sql), why) for name, (sql, why) in self._derived.items()]
        if self._monthly_benefit:
            sql = scalar(f"as_number({quoted(self._monthly_benefit)}) * 12")
            derived.append(block("sum_insured", *(entry(product, sql) for product in income)))
        lines += [
            block("columns", *self._column_lines()),
            block("codes", *(block(c.name, *self._code_lines(c)) for c in self._columns)),
            block("units", *self._unit_lines(() if self._monthly_benefit else income)),
            block("derived", *derived),
        ]
        return [*lines, *self._spare_lines()] if any(lines) and self.extract != "ledger" else lines

    @cached_property
    def _monthly_benefit(self) -> str | None:
        """Its heading, where the listing has one beside the lump sums' cover."""
        if self.extract not in _LISTINGS or "waiting_months" not in self.headings:
            return None
        return vocabulary.headings_for("claims", self._unmatched).get("monthly_benefit", [None])[0]

    @cached_property
    def _unmatched(self) -> list[str]:
        used = {heading for found in self.candidates.values() for heading in found}
        return [heading for heading in self.deliveries[0].headings if heading not in used]

    @cached_property
    def _spare(self) -> list[str]:
        formulas = " ".join(sql for sql, _ in self._derived.values())
        spare = [h for h in self._unmatched if h and h != self._monthly_benefit]
        return [heading for heading in spare if f"({heading.upper()})" not in formulas]

    def _column_lines(self) -> Iterator[str]:
        found_later = ("account", "amount", "fund") if self.extract == "ledger" else ()
        for column in self._columns:
            name, found = column.name, self.candidates.get(column.name, [])
            if len(found) > 1:
                yield blank(name, f"Which of: {', '.join(found)}")
            elif found and plain(found[0]) != plain(name):
                yield entry(name, scalar(found[0]))
            elif not found and column.required and name not in (*self._derived, *found_later):
                yield blank(name, f"Its heading, or derive it. Unused: {', '.join(self._spare)}")

    def _spare_lines(self) -> Iterator[str]:
        values = self.deliveries[0].values
        for heading in self._spare:
            likeness = looks_like(heading, values[heading]) if values[heading] else None
            advice = f", which looks like {likeness}: map it, or list it under ignored_columns"
            yield comment(f"Not used: {heading}{advice if likeness else ''}")

    def _unread(self, column: Column) -> list[str]:
        """Its values that are not yet in our own words."""
        values = list({folded(value): value for value in self.values(column.name)}.values())
        if column.name == "status" and self.extract == "policies":
            values = [value for value in values if folded(value) not in statuses.IN_FORCE_WORDS]
        if column.is_numeric:
            words = [value for value in values if not is_number(value)]
            wholes = [value for value in values if column.codes and value.isdecimal()]
            return words + [value for value in wholes if str(int(value)) not in column.codes]
        if column.type != "text" or not column.codes:
            return []
        reader = CellReader(column, DateStyle(date.max), codes=column.codes)
        return [v for v in values if v.startswith("#") or reader.parse(v) not in column.codes]

    def _code_lines(self, column: Column) -> Iterator[str]:
        name, unread = column.name, self._unread(column)
        if len(unread) > _MOST_CODES:
            return
        is_filled_later = name == "sum_insured" and self._monthly_benefit
        is_needed = column.required and column.is_numeric and self.extract != "ledger"
        if is_needed and not is_filled_later and (found := self.count_by("product", name, "^$")):
            yield blank("", f"What a blank means, such as 0. It is blank for {', '.join(found)}")
        codes = ", ".join(column.codes)
        wanted = f"One of {codes}" if codes else 'A number, or "" for blank'
        for theirs in sorted(unread):
            ours = self._period(column, theirs) or vocabulary.our_code(self.extract, name, theirs)
            yield entry(theirs, ours) if ours else blank(theirs, wanted)

    def _period(self, column: Column, text: str) -> str | None:
        """`30 days` in months, for a wait; `2 years` or `To age 65` as years or an age."""
        found = _PERIOD.fullmatch(plain(text)) if column.name.endswith("_months") else None
        if not found or self._has_bare_numbers(column.name) or "." in text:
            return None
        count, unit = int(found["count"]), found["unit"]
        if column.name == "waiting_months":
            return str(round(count * _MONTHS_IN[unit])) if unit else None
        if not unit:
            return str(count) if count >= YOUNGEST_CEASING_AGE else None
        years = round(count * _MONTHS_IN[unit]) / 12
        return f"{years:.12g}" if years < YOUNGEST_CEASING_AGE else None

    def _has_bare_numbers(self, name: str) -> bool:
        return any(is_number(value) and re.search("[1-9]", value) for value in self.values(name))

    def _stated_unit(self, name: str, choices: Sequence[str]) -> str | None:
        heading = plain(self.headings[name])
        stated = (unit for unit in choices if re.search(UNIT_WORDS[unit].replace(" ", ""), heading))
        return next(stated, None)

    def _unit_lines(self, income_products: Sequence[str]) -> Iterator[str]:
        """A column under our own name is taken to be in our own unit."""
        theirs = {name: h for name, h in self.headings.items() if plain(h) != plain(name)}
        for name, heading in theirs.items():
            values = self.values(name)
            if plain(heading).endswith("cents"):
                yield blank(name, "cents, or with its period, as in [cents, monthly]")
            elif name in ("waiting_months", "benefit_months") and values:
                yield self._period_unit(name)
            elif name == "annual_premium":
                unit = self._stated_unit(name, ("yearly", "monthly", "per_instalment"))
                if unit != "yearly":
                    wanted = "yearly or monthly"
                    wanted += "" if self.extract == "movements" else ", or per_instalment"
                    yield entry(name, unit, "As its heading says") if unit else blank(name, wanted)
            elif name == "sum_insured" and (unit := self._stated_unit(name, ("monthly",))):
                yield entry(name, unit, "As its heading says")
            elif name == "sum_insured":
                wanted = "Is its benefit monthly or yearly in this file?"
                yield block(name, *(blank(product, wanted) for product in income_products))
            elif name == "loading" and any("%" not in v and re.search("[1-9]", v) for v in values):
                yield blank(name, "per_cent if 50 means half as much again; else remove this")

    def _period_unit(self, name: str) -> str:
        is_wait = name == "waiting_months"
        if not self._has_bare_numbers(name):
            return "" if is_wait else entry(name, "years_or_age", "As the codes above give it")
        if unit := self._stated_unit(name, ("days", "weeks", "months", "years")):
            return entry(name, unit, "As its heading says")
        choices = "days, weeks or months" if is_wait else "months, years or years_or_age"
        return blank(name, f"{choices}. It has {', '.join(self.values(name)[:6])}")

    @cached_property
    def _derived(self) -> dict[str, tuple[str, str]]:
        """Each expression, with what it assumes."""
        found: dict[str, tuple[str, str]] = {}
        if self.extract in _LISTINGS:
            given = {heading.upper() for heading in self.deliveries[0].headings}
            for name, (sql, why) in _FROM_PROPHET.items():
                if name not in self.candidates and set(re.findall(r"[A-Z_]{6,}", sql)) <= given:
                    found[name] = sql, why
            if self.is_by_file:
                found["product"] = "file_name", "Each file is named for its product"
                if "policy_id" not in self.candidates:
                    found["policy_id"] = "file_name || '-' || line", "The points have no ids"
        elif self.extract == "movements":
            if "policy_count" not in self.candidates:
                why = "There is no count, so a row is taken to be one whole benefit"
                found["policy_count"] = "if(movement = 'alteration', 0, 1)", why
            for name in ("policy_count", "sum_insured", "annual_premium"):
                if self._has_negative_exits(name):
                    found[name] = _REVERSED.format(name), "Its exits are negative"
        return found

    def _has_negative_exits(self, name: str) -> bool:
        negative = self.count_by("movement", name, r"^[$ ]*[-(].*[1-9]|[1-9].*-$")
        ours = next(column.codes for column in self._columns if column.name == "movement")
        meanings: set[str | None] = {folded(code) for code in negative if folded(code) in ours}
        theirs = [code for code in negative if folded(code) not in ours]
        meanings |= {vocabulary.our_code("movements", "movement", code) for code in theirs}
        return bool(meanings - {None, "new", "alteration"})
