"""Drafts an office from delivered files, and says what was made of each."""

from datetime import date
from pathlib import Path

from pipeline import shell
from pipeline.cli.display import say, show_table
from pipeline.drafting.office_draft import draft_office
from pipeline.errors import UsageError
from pipeline.office.yaml_files import BLANK


def draft(delivered: Path, root: Path, day: date | None) -> None:
    if not delivered.is_dir():
        raise UsageError(f"{delivered} is not a folder. Put the delivered files in one.")
    placing = draft_office(delivered, root, day)
    read_as: dict[Path, list[str]] = {}
    for extract, deliveries in placing.extracts.items():
        for each in deliveries:
            read_as.setdefault(each.path, []).append(extract)
    rows = [(name, ", ".join(read_as.get(path, ()))) for name, path in placing.copies.items()]
    say(f"Drafted {root}. The files are copied unchanged:\n")
    show_table(("File", "Read as"), sorted(rows))
    say()
    for path, why in placing.unplaced.items():
        say(f"Not copied: {path.relative_to(delivered)}, as {why}.")
    if not placing.dates:
        say(f"No file states its date. Rename extracts/{BLANK} to the valuation date, YYYY-MM-DD.")
    elif placing.undated:
        names = ", ".join(dict.fromkeys(path.name for path in placing.undated))
        say(f"Put with {max(placing.dates)}, though they do not state that date: {names}.")
    say(f"Read {root / 'office.yaml'}: its headings and codes were matched by their words.")
    check = shell.lifeclose("check", root)
    say(f"Next: {check}, which lists each {BLANK} that only you can fill in")
