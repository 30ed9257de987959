"""Renders a template in templates/ as one HTML file that needs no network."""

from pathlib import Path

import jinja2

from pipeline import __version__
from pipeline.reports.figures import amount, counted, dated
from pipeline.warehouse.disk import replacing

_ENVIRONMENT = jinja2.Environment(
    loader=jinja2.PackageLoader("pipeline.reports"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    finalize=lambda value: "" if value is None else value,
    trim_blocks=True,
    lstrip_blocks=True,
)
_ENVIRONMENT.filters.update(amount=amount, dated=dated)
_ENVIRONMENT.globals.update(version=__version__, counted=counted)


def write_page(path: Path, template: str, **values: object) -> None:
    """`template` extends page.html, which needs a `title` and a `subtitle`."""
    with replacing(path) as draft:
        draft.write_text(_ENVIRONMENT.get_template(template).render(values), encoding="utf-8")
