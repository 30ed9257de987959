"""Turns the contracts into rules: those that columns imply, and those that are written out."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial

from pipeline.office.contracts import EXTRACTS, Column, Document
from pipeline.quality.rules import OPENING, Expectation, Rule, SqlTest, contract_of

_warning = partial(Rule, severity="warning", is_waivable=True)


@cache
def contract_rules() -> tuple[Rule, ...]:
    """Every rule, whether or not an office declares its extract."""
    return (*(rule for extract in EXTRACTS for rule in _rules_of(extract)), *_opening_rules())


def _rules_of(extract: str) -> Iterator[Rule]:
    yield Rule(
        f"{extract}_values_are_readable",
        extract,
        "Every cell can be read as its column's type.",
        "conformity",
        "values_are_readable",
        evidence="rejected_values",
    )
    yield from _row_rules(extract)
    yield Rule(
        f"{extract}_trailer_agrees",
        extract,
        "A TOTAL row, subtotal or stated count equals its rows as they were delivered.",
        "completeness",
        SqlTest(figures="trailer_figures", sides=("Trailer", "Rows"), tolerance=0.01),
        is_waivable=True,
        evidence="trailer_totals",
    )
    yield _warning(
        f"{extract}_file_is_new",
        extract,
        "No file is a copy of one delivered for the opening date or the previous date.",
        "timeliness",
        SqlTest(exceptions="repeated_files"),
        evidence="source_files inner join earlier_files using (sha256)",
    )
    yield _warning(
        f"{extract}_headings_are_clear",
        extract,
        "No unused heading resembles a column that the file lacks, no heading names another unit, "
        "no title another date, and the text is legible. In office.yaml, put such a heading "
        "under columns or ignored_columns, or give its units.",
        "completeness",
        SqlTest(exceptions="doubtful_headings"),
        evidence="source_files where doubtful_columns is not null",
    )
    yield _warning(
        f"{extract}_unused_columns_do_not_matter",
        extract,
        "No unused column looks like money, a status, a second life or another term. In "
        "office.yaml, map it, derive a column from it, or list it under ignored_columns.",
        "completeness",
        SqlTest(exceptions="notable_columns"),
        evidence="source_files where notable_columns is not null",
    )
    if extract == "policies":
        yield from _exit_rules()
    yield from (written_rule(extract, entry) for entry in contract_of(extract).quality)


def _exit_rules() -> Iterator[Rule]:
    unmapped = Rule(
        "policies_exits_are_mapped",
        "policies",
        "No other column suggests that a valued benefit has left. In office.yaml, map it as "
        "status, leave such rows out with leave_out, or list it under ignored_columns.",
        "consistency",
        SqlTest(exceptions="exit_signs", variables={"columns": "unmapped"}),
        evidence="exit_signs",
    )
    yield unmapped
    yield replace(
        unmapped,
        name="policies_ignored_columns_show_no_exits",
        description="No column under ignored_columns shows that a valued benefit has left.",
        test=SqlTest(exceptions="exit_signs", variables={"columns": "set_aside"}),
        severity="warning",
        is_waivable=True,
    )


def _opening_rules() -> Iterator[Rule]:
    """The opening in-force is projected too, and at take-on nothing else has checked it."""
    shared = [entry for entry in contract_of(OPENING).quality if "shared" in entry.get("tags", ())]
    written = [written_rule(OPENING, entry) for entry in shared if "unwaivable" in entry["tags"]]
    yield from (*_row_rules(OPENING), *written)


def written_rule(extract: str, entry: Document) -> Rule:
    return Rule(
        f"{extract}_{entry['name']}",
        extract,
        entry["description"],
        entry["dimension"],
        SqlTest.model_validate(entry["implementation"]),
        severity=entry["severity"],
        is_waivable="unwaivable" not in entry.get("tags", ()),
    )


def _row_rules(extract: str) -> Iterator[Rule]:
    """A row that fails one of these cannot be valued, so none can be waived."""
    contract = contract_of(extract)
    if contract.key_is_unique:
        description = f"No two rows have the same {' and '.join(contract.key)}."
        yield Rule(f"{extract}_key_is_unique", extract, description, "uniqueness", "key_is_unique")
    for column in contract.columns:
        for rule in _column_rules(extract, column):
            yield replace(rule, name=f"{extract}_{column.name}_{rule.name}")


def _column_rules(extract: str, column: Column) -> Iterator[Rule]:
    name, expect = column.name, partial(Expectation, column.name)
    if column.required:
        test = expect("ExpectColumnValuesToNotBeNull", {})
        yield Rule("is_given", extract, f"{name} is not blank.", "completeness", test)
    if column.codes:
        codes = [float(code) if column.is_numeric else code for code in column.codes]
        test = expect("ExpectColumnValuesToBeInSet", {"value_set": codes})
        description = f"{name} is one of {', '.join(column.codes)}."
        yield Rule("is_a_code", extract, description, "conformity", test)
    if limits := range_in_words(column):
        arguments = {
            "min_value": column.minimum,
            "max_value": column.maximum,
            "strict_min": column.excludes_minimum,
        }
        test = expect("ExpectColumnValuesToBeBetween", arguments)
        yield Rule("is_in_range", extract, f"{name} is {limits}.", "conformity", test)
    if column.references:
        table, target = column.references.split(".")
        unknown = f"{name} not in (select known.{target} from {table} as known)"
        source = "accounts.yaml" if table == "accounts" else "office.yaml"
        lookup = SqlTest(fails_when=unknown, shows=(name,))
        yield Rule("is_known", extract, f"{name} is in {source}.", "consistency", lookup)


def range_in_words(column: Column) -> str:
    """Such as "at least 0 and at most 1"; blank if the column has no limits."""
    lower = "more than" if column.excludes_minimum else "at least"
    limits = ((lower, column.minimum), ("at most", column.maximum))
    return " and ".join(f"{words} {limit:g}" for words, limit in limits if limit is not None)
