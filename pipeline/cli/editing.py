"""Help with editing an office's settings."""

import json

from pipeline.cli.options import OfficeFolder
from pipeline.errors import UsageError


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
