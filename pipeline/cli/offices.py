"""Commands that write an office, or its schemas."""

import json
from pathlib import Path
from typing import Annotated

import typer

from pipeline import shell
from pipeline.bundled import DEMO_FOLDER, bundled, copy_office
from pipeline.cli.options import OfficeFolder, OptionalDate
from pipeline.errors import UsageError

DEMO_APPROVER = "Appointed Actuary"


def init(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
    policies: Annotated[
        int | None, typer.Option(min=1, help="Simulate an office with this many policies.")
    ] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="The simulation's random seed.")] = None,
    minimal: Annotated[
        bool, typer.Option("--minimal", help="Write the smallest office that values.")
    ] = False,
    delivered: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="FOLDER", help="Draft an office from these delivered files."
        ),
    ] = None,
    date: OptionalDate = None,
) -> None:
    """Write a synthetic office, or draft one from your own files. Nothing is run.

    With --from, --date is the valuation date of any files that do not state theirs.
    """
    from pipeline.cli.display import console, say
    from pipeline.office import schemas

    simulation = {k: v for k, v in {"policies": policies, "seed": seed}.items() if v is not None}
    if minimal and simulation:
        raise UsageError("--minimal is not simulated, so it takes neither --policies nor --seed.")
    if delivered and (minimal or simulation):
        raise UsageError("--from reads your files, so it takes no --minimal, --policies or --seed.")
    if date and not delivered:
        raise UsageError("--date is the date of the files that --from names.")
    _require_unused(folder)
    if delivered:
        from pipeline.cli.drafts import draft

        draft(delivered, folder, date)
        schemas.equip(folder)
        return
    if simulation:
        with console(stderr=True).status("Simulating the office"):
            from pipeline import sample

            sample.write_office(
                folder,
                policies or sample.SAMPLE_POLICIES,
                sample.SAMPLE_SEED if seed is None else seed,
            )
    else:
        copy_office("minimal_office" if minimal else "sample_office", folder)
    schemas.equip(folder)
    say(f"Wrote a synthetic office to {folder}.\nNext: {shell.lifeclose('run', folder)}")


def demo(
    folder: Annotated[
        Path, typer.Argument(metavar="[DIR]", help="Where to write the sample office.")
    ] = DEMO_FOLDER,
) -> None:
    """Write the sample office, close its year ends and value its last date."""
    from pipeline.cli.display import console
    from pipeline.cli.summary import show_results
    from pipeline.cli.valuing import value
    from pipeline.control.standing import Standing
    from pipeline.office.folder import Office
    from pipeline.stages import approval

    if not _is_sample(folder):
        _require_unused(folder)
        copy_office("sample_office", folder)
    office = Office.open(folder)
    last = office.choose_date(None)
    for day in office.dates():
        standing = Standing.of(office, day)
        if standing.close:
            continue
        if standing.published is None or standing.outdated:
            value(office, day)
        if day != last and day == office.settings.year_end(day.year):
            if standing.sign_off is None:
                approval.sign_off(folder, day, DEMO_APPROVER, {})
            approval.close(folder, day, DEMO_APPROVER)
            console(stderr=True).print(f"{day}: signed off and closed by {DEMO_APPROVER}")
    show_results(office, last)


def schemas(office: OfficeFolder) -> None:
    """Write the JSON Schemas with which an editor completes and checks the settings files."""
    from pipeline.cli.display import say
    from pipeline.office import schemas

    # The office is not opened, since the schemas are most wanted when it cannot be.
    if not (office / "office.yaml").is_file():
        raise UsageError(f"{office} is not an office: it has no office.yaml.")
    schemas.write_schemas(office)
    say(f"Wrote a schema for each settings file to {office / schemas.FOLDER}.")
    files = list(dict.fromkeys(file for file, _ in schemas.unmarked(office)))
    if not files:
        return
    patterns = {f"./{schemas.schema_path(file)}": file.patterns for file in files}
    say("No settings file was changed. With the office open in VS Code and its YAML extension,")
    say("put this in the office's .vscode/settings.json:\n")
    entries = (f"  {json.dumps(path)}: {json.dumps(each)}" for path, each in patterns.items())
    say('{"yaml.schemas": {\n' + ",\n".join(entries) + "\n}}")
    say("\nOr start each file with its line. Like any edit, that makes open valuations stale, can")
    say("void a sign-off, and is refused in a basis that a closed year end used.\n")
    for file in files:
        say(f"{file.name:<23}{schemas.first_line(file)}")


def _is_sample(folder: Path) -> bool:
    """An earlier demo or `init`, which can be carried on with."""
    from pipeline.office.schemas import without_first_line

    settings, sample = folder / "office.yaml", bundled("fixtures") / "sample_office" / "office.yaml"
    return settings.is_file() and without_first_line(settings.read_bytes()) == sample.read_bytes()


def _require_unused(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise UsageError(f"{folder} is in use. Name a new or empty folder.")
