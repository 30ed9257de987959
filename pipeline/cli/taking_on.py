"""The command that drafts an office's opening position."""

import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline import shell
from pipeline.cli.options import OfficeFolder
from pipeline.quality.judge import warming_up

if TYPE_CHECKING:
    from pipeline.stages.take_on.drafting import TakeOn
    from pipeline.stages.take_on.solving import Solved

WIDTH = 100


def take_on(office: OfficeFolder) -> None:
    """Value the opening policies, and draft the opening position.

    It solves each group's margins so that its liability is the policy_liability that you give in
    opening/position.yaml. Without one, it shows the BEL and says what to fill in.
    """
    with warming_up():
        from pipeline.cli.summary import describe
        from pipeline.errors import LifecloseError
        from pipeline.office import blanks
        from pipeline.stages.take_on import drafting
        from pipeline.stages.take_on.loading import RulesFailedError

        blanks.refuse_all_but_the_position(office)
        try:
            drafted = drafting.take_on(office)
        except RulesFailedError as error:
            lines = ["The opening extracts have errors.", *map(describe, error.failed)]
            raise LifecloseError("\n".join([*lines, "Nothing was written."])) from None
    _show(office, drafted)


def _show(root: Path, drafted: "TakeOn") -> None:
    from pipeline.cli.display import say, show_table
    from pipeline.cli.summary import describe
    from pipeline.office.folder import Office

    office = Office.open(root)
    say(f"{office.settings.company} at take-on, {office.settings.take_on_date}\n")
    show_table(
        ("Product group", "BEL", "Reserves", "Booked", "Margin or loss", "Held as"),
        (row for group in drafted.groups for row in _rows(group)),
        ("", *["z,.0f"] * 4, ""),
    )
    if drafted.funds:
        say()
        show_table(
            ("Fund", f"Brought forward in the ledger of {drafted.ledger_date}", "Position", "Miss"),
            (
                (tie.fund, tie.brought_forward, tie.position, tie.position - tie.brought_forward)
                for tie in drafted.funds
            ),
            ("", *["z,.2f"] * 3),
        )
    say()
    for failure in drafted.failures:
        heading, *places = describe(failure).splitlines()
        say("\n".join([_wrapped(heading.strip()), *places]))
    for line in _remarks(drafted):
        say(_wrapped(line))
    path = office.position_file
    say(f"Wrote {path}." if drafted.is_written else f"{path} is unchanged.")
    if drafted.earlier_file:
        say(f"The earlier file is {drafted.earlier_file}.")
    for line in _next_steps(root, path, drafted):
        say(line)


def _wrapped(line: str) -> str:
    return textwrap.fill(
        line, WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def _rows(group: "Solved") -> Iterator[tuple[object, ...]]:
    for side in group.sides:
        name = group.group if side.name == "gross" else "  reinsured"
        margin = (
            None if side.booked is None else float(side.booked) - side.bel - side.claims_reserves
        )
        words = ["not booked"] if side.booked is None else side.held_as or [""]
        if side.unreached:
            miss = f"{abs(side.unreached):,.0f} {'short' if side.unreached < 0 else 'over'}"
            words = [*words, miss] if abs((margin or 0) - side.unreached) >= 1 else [miss]
        yield name, side.bel, side.claims_reserves, side.booked, margin, words[0]
        yield from (("", None, None, None, None, each) for each in words[1:])


def _remarks(drafted: "TakeOn") -> Iterator[str]:
    yield from (f"Warning: {warning}" for warning in drafted.warnings)
    for group in drafted.groups:
        yield from (f"Warning: {group.group}: {warning}" for warning in group.warnings)
    for tie in drafted.funds:
        if tie.drafted is not None:
            origin = "the balance of the ledger's retained profits"
            if tie.is_remainder:
                origin = "what its liabilities leave of the amount brought forward, so check them"
            yield f"{tie.fund}'s retained profits of {tie.drafted:,.2f} are {origin}."
        if miss := tie.position - tie.brought_forward:
            yield (
                f"Warning: {tie.fund}'s position is {abs(miss):,.2f} "
                f"{'more' if miss > 0 else 'less'} than its ledger brought forward, which will "
                "stop the close. Check its booked liabilities, retained profits and deferred tax."
            )
    yield from (f"Replaced: {change}." for change in drafted.replaced)


def _next_steps(root: Path, path: Path, drafted: "TakeOn") -> Iterator[str]:
    from pipeline.office.yaml_files import blanks_in, list_blanks

    blanks = blanks_in(path)
    unbooked = [g.group for g in drafted.groups if any(side.booked is None for side in g.sides)]
    marked = {blank.keys[1] for blank in blanks if blank.keys[-1] == "policy_liability"}
    if unmarked := [name for name in unbooked if name not in marked]:
        yield _wrapped(f"To solve {', '.join(unmarked)}, give each its booked policy_liability.")
    if blanks:
        yield list_blanks({path: blanks})
    if blanks or unbooked:
        yield f"Next: fill that in, and then {shell.lifeclose('take-on', root)}"
    else:
        yield f"Next: {shell.lifeclose('run', root)}"
