"""distributions.yaml: the actuary's advice on each distribution of retained profits."""

from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from pipeline.errors import suggest
from pipeline.office.folder import Office
from pipeline.office.yaml_files import read_settings, settings_error
from pipeline.strict import Settings, Source

FILE = "distributions.yaml"


class Advice(Settings):
    fund: str
    year_end: date
    """Of the year in which the distributions are made."""
    covers: Annotated[tuple[Literal["bonuses", "transfers"], ...], Field(min_length=1)]
    source: Source
    """The written advice, as an auditor would ask for it."""


class Distributions(Settings):
    advice: tuple[Advice, ...]


def advice_of(office: Office) -> tuple[Advice, ...]:
    path, settings = office.root / FILE, office.settings
    advice = read_settings(path, Distributions).advice if path.is_file() else ()
    for number, each in enumerate(advice):
        if each.fund not in settings.funds:
            problem = f"office.yaml has no fund '{each.fund}'"
            remedy = suggest(each.fund, settings.funds)
            raise settings_error(path, ["advice", number, "fund"], problem, remedy)
        if each.year_end != settings.year_end(each.year_end.year):
            remedy = "Give the last day of the year in which the distribution is made."
            keys = ("advice", number, "year_end")
            raise settings_error(path, keys, "this is not a year end", remedy)
    return advice
