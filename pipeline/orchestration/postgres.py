"""Dagster's history on a Postgres server, which is tried once before Dagster is given it.

Dagster itself would retry a server that is down, and then end in a traceback.
"""

import os
from importlib.util import find_spec
from typing import Any

import sqlalchemy as sa

from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.office.operations_settings import operations_file

_ADDRESS_VARIABLE = "LIFECLOSE_HISTORY_URL"
# SQLAlchemy reads a plain postgresql:// as psycopg 3, but dagster-postgres installs psycopg2.
_DRIVER = "postgresql+psycopg2"
_CONNECT_SECONDS = "5"
_OWNER = "lifeclose_office"


def postgres_storage(office: Office, chosen: Any) -> dict[str, Any]:
    """Dagster's settings. They name a variable, so that no password is in a file or a command."""
    if find_spec("dagster_postgres") is None:
        raise _fault(office, "Postgres needs an extra", "Install lifeclose[postgres].")
    try:
        if "auth_provider" in chosen:  # Only Dagster can fetch the token with which to connect.
            return {**chosen, "postgres_db": {"scheme": _DRIVER, **chosen["postgres_db"]}}
        address = _address(office, chosen)
    except (sa.exc.ArgumentError, AttributeError, LookupError, TypeError, ValueError):
        remedy = "Give postgres_url as postgresql://USER:PASSWORD@HOST/DATABASE, with %40 for an @."
        raise _fault(office, "it is not the address of a Postgres database", remedy) from None
    _claim(office, address)
    os.environ[_ADDRESS_VARIABLE] = address.render_as_string(hide_password=False)
    others = {key: value for key, value in chosen.items() if key != "postgres_db"}
    return others | {"postgres_url": {"env": _ADDRESS_VARIABLE}}


def _address(office: Office, chosen: Any) -> sa.URL:
    def given(value: Any) -> Any:
        if isinstance(value, dict) and value["env"] not in os.environ:
            raise _fault(office, f"the variable {value['env']} is not set", "Set it.")
        return os.environ[value["env"]] if isinstance(value, dict) else value

    if "postgres_url" in chosen:
        text = given(chosen["postgres_url"])
        address = sa.make_url(text)
        # After a second @, part of the password would be taken for the host, and shown.
        if text.count("@") > 1 or not address.drivername.startswith("postgres"):
            raise ValueError
    else:
        parts = chosen["postgres_db"]
        address = sa.URL.create(
            _DRIVER,
            username=given(parts["username"]),
            password=given(parts.get("password")),
            host=given(parts["hostname"]),
            port=int(given(parts.get("port", 5432))),
            database=given(parts["db_name"]),
            query={key: str(value) for key, value in parts.get("params", {}).items()},
        )
    return address.set(_DRIVER, query={"connect_timeout": _CONNECT_SECONDS, **address.query})


def _claim(office: Office, address: sa.URL) -> None:
    """Two offices in one database would share a queue, and each would value the other's runs."""
    ours = f"{office.settings.company} in {office.root.resolve()}"
    try:
        with sa.create_engine(address, poolclass=sa.NullPool).begin() as server:
            if not sa.inspect(server).has_table(_OWNER):
                claim = sa.text(f"create table {_OWNER} as select :ours as office")
                server.execute(claim, {"ours": ours})
            owner = server.scalar(sa.text(f"select office from {_OWNER}"))
    except sa.exc.DBAPIError as error:
        reason = str(error.orig).strip().partition("\n")[0]
        problem = f"Postgres, which holds Dagster's history, cannot be used ({reason})"
        raise _fault(office, problem, "Start the server, or correct the address.") from None
    if owner != ours:
        problem = f"the database holds the history of another office, {owner}"
        remedy = f"Give each its own. If this is that office, drop the table {_OWNER}."
        raise _fault(office, problem, remedy)


def _fault(office: Office, problem: str, remedy: str) -> InputError:
    return InputError(operations_file(office), "dagster.storage.postgres", problem, remedy)
