"""Commands for an operator or an auditor."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Annotated

import typer

from pipeline.cli.options import OfficeFolder, OptionalVersion
from pipeline.errors import LifecloseError

# Runs one of Dagster's commands by name, wherever the installer put its script.
_CONSOLE_SCRIPT = """
import importlib.metadata, sys
del sys.argv[0]
sys.exit(importlib.metadata.entry_points(group="console_scripts")[sys.argv[0]].load()())
"""


def ui(
    office: OfficeFolder,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port, on loopback.")] = 3000,
    daemon: Annotated[
        bool, typer.Option(help="Also run the daemon, unless it is a service of its own.")
    ] = True,
) -> None:
    """Open the office in the Dagster UI, on this machine only."""
    _prepare(office, has_daemon=daemon)
    typer.echo(f"The UI is starting at http://127.0.0.1:{port}. Press Ctrl+C to stop it.")
    program = ["dagster", "dev"] if daemon else ["dagster-webserver"]
    _serve(office, [*program, "--host", "127.0.0.1", "--port", str(port), "--log-level", "warning"])


def daemon(office: OfficeFolder) -> None:
    """Value new extracts as they arrive, and changed dates each night, until stopped."""
    _prepare(office, has_daemon=True)
    _serve(office, ["dagster-daemon", "run"])


def _prepare(root: Path, has_daemon: bool) -> None:
    """Open the history, and start the process that tells the webhook if the daemon cannot."""
    from pipeline.office.folder import Office
    from pipeline.office.operations_settings import read_operations
    from pipeline.orchestration import webhook
    from pipeline.orchestration.instance import open_instance

    with webhook.watched(root, webhook.HISTORY), open_instance(Office.open(root)):
        settings = read_operations(root)
    if has_daemon and settings.webhook:
        # It ends when the pipe closes, as this process, or Dagster in its place, ends.
        its_end, our_end = os.pipe()
        os.set_inheritable(our_end, True)
        words = [webhook.__name__, str(root.resolve()), str(settings.delivery.poll_seconds)]
        subprocess.Popen([sys.executable, "-P", "-m", *words], stdin=its_end)


def _serve(root: Path, program: list[str]) -> None:
    from pipeline.orchestration.instance import OFFICE_VARIABLE, dagster_home
    from pipeline.orchestration.links import plain_path

    home = plain_path(dagster_home(root))
    environment = {**os.environ, "DAGSTER_HOME": str(home), OFFICE_VARIABLE: str(root.resolve())}
    environment["DAGSTER_DISABLE_TELEMETRY"] = "1"  # A second guard: it stops every upload.
    # `dagster dev` would advertise its successor, and warn of any dagster.yaml where it starts.
    python = [sys.executable, "-W", "ignore::FutureWarning"]
    workspace = ["--workspace", str(home / "workspace.yaml")]
    command = [*python, "-c", _CONSOLE_SCRIPT, *program, *workspace]
    os.chdir(home if home == dagster_home(root) else home.parent)
    # A shell starts a background job deaf to Ctrl-C, and Dagster would treat SIGTERM alike.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "win32":
        raise typer.Exit(subprocess.run(command, env=environment, check=False).returncode)
    # Dagster takes this process's place, so that a service manager's signals reach it.
    os.execve(sys.executable, command, environment)


def recompute(office: OfficeFolder, date: OptionalVersion = None) -> None:
    """Value a closed date again from its kept inputs, and compare every figure."""
    from pipeline.cli.display import progress, say
    from pipeline.cli.valuing import VALUING
    from pipeline.control.audit_log import AuditLog
    from pipeline.control.versions import Version
    from pipeline.office.folder import Office
    from pipeline.program import this_program
    from pipeline.stages import recomputation

    opened = Office.open(office)
    newest = AuditLog.read(opened).closed_dates() or [opened.choose_date(None)]
    version = Version(newest[-1]) if date is None else Version.parse(date)
    with progress(str(version.day), VALUING) as advance:
        found = recomputation.recompute(office, version, advance)
    name, then, now = f"{version.day}@{found.close.version}", found.program, this_program()
    say(f"The files kept for {name} match the audit log.")
    if then != now:
        named = then or f"lifeclose {found.close.program_version} (release 1)"
        say(f"The program differs. It was closed by {named},\nand this is {now}.")
    for library, was in then.libraries.items() if then else ():
        if now.libraries.get(library) != was:
            say(f"  {library} was {was}, and is {now.libraries.get(library, 'not used')}.")
    if lines := [
        f"  {table}: " + ("its columns differ" if rows is None else f"{rows:,} rows differ")
        for table, rows in found.tables.items()
        if rows != 0
    ]:
        if then != now:
            lines.append("A method may have been corrected since: see the manual on upgrading.")
        raise LifecloseError("\n".join([f"Its kept inputs do not give {name}.", *lines]))
    say(f"Its kept inputs give the same figures in all {len(found.tables)} tables.")
