"""distributions.yaml: the actuary's advice on each distribution of retained profits."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from pipeline.errors import suggest
from pipeline.office.folder import Office
from pipeline.office.settings import OfficeSettings
from pipeline.office.yaml_files import Faults, read_settings, refuse
from pipeline.strict import Settings, Source

FILE = "distributions.yaml"


class Advice(Settings):
    fund: str
    """The statutory fund that makes the distributions."""
    year_end: date
    """The last day of the year in which the distributions are made."""
    covers: Annotated[tuple[Literal["bonuses", "transfers"], ...], Field(min_length=1)]
    """What the advice is on."""
    source: Source
    """The written advice, as an auditor would ask for it."""


class Distributions(Settings):
    advice: tuple[Advice, ...]
    """Each piece of advice. A distribution that has none raises a warning."""


def advice_of(office: Office) -> tuple[Advice, ...]:
    path = office.root / FILE
    advice = read_settings(path, Distributions).advice if path.is_file() else ()
    refuse(path, _faults(advice, office.settings))
    return advice


def _faults(advice: tuple[Advice, ...], settings: OfficeSettings) -> Faults:
    for number, each in enumerate(advice):
        if each.fund not in settings.funds:
            problem = f"office.yaml has no fund '{each.fund}'"
            yield ["advice", number, "fund"], problem, suggest(each.fund, settings.funds)
        if each.year_end != settings.year_end(each.year_end.year):
            year_end = settings.year_end(settings.opening_date(each.year_end).year + 1)
            remedy = f"Give the last day of the year of the distribution, such as {year_end}."
            yield ["advice", number, "year_end"], "this is not a year end", remedy
