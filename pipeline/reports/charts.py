"""Charts as inline SVG, with no script. Their colours and type are in templates/report.css."""

from collections.abc import Sequence
from typing import Any
from xml.etree.ElementTree import Element

import pygal
from markupsafe import Markup
from pygal.style import Style

from pipeline.reports.figures import Unit, amount
from pipeline.reports.tables import Row, Table

_WIDTH, _BAR = 900, 23
_UNWANTED = ("defs", "desc", "title")


def waterfall(table: Table, unit: Unit) -> Markup:
    """From rows of a label and an amount. A total stands on nil; any other row is a step."""
    spans, level = [], 0.0
    for place, (_, figure, *_) in enumerate(table.rows):
        size = float(figure or 0) / unit.dollars
        start = 0.0 if place in table.totals else level
        level = start + size
        step = "Increase" if size >= 0 else "Decrease"
        series = "Total" if place in (0, *table.totals) else step
        spans.append((series, min(start, level), max(start, level)))
    labels = [
        f"{unit.cell(row[0], table.kinds[0])}: {unit.cell(row[1], 'money')}" for row in table.rows
    ]
    chart = _horizontal(labels, "waterfall")
    # A step floats on a hidden bar. One that crosses nil is drawn as a part on each side.
    chart.add("", [max(low, 0) + min(high, 0) for _, low, high in reversed(spans)])
    for name in ("Total", "Increase", "Decrease"):
        for side in (max, min):
            parts = [
                (side(high, 0) - side(low, 0)) * (1 if side is max else -1) * (series == name)
                for series, low, high in reversed(spans)
            ]
            chart.add(name, parts)
    return _svg(chart)


def bars(table: Table, unit: Unit) -> Markup:
    """A bar for each row but the totals, with its amounts stacked."""
    rows = [row for place, row in enumerate(table.rows) if place not in table.totals]
    labels = [unit.cell(row[0], table.kinds[0]) for row in rows]
    return _stacked(_horizontal(labels, "stack"), table.headings[1:], rows[::-1], unit)


def columns(table: Table, unit: Unit) -> Markup:
    """A column for each row, which is a period, with its amounts stacked."""
    chart = pygal.StackedBar(**_options("stack"), height=190, show_minor_x_labels=False)
    chart.x_labels = labels = [unit.cell(row[0], table.kinds[0]) for row in table.rows]
    room = sum(len(label) + 3 for label in labels)
    chart.x_labels_major = labels[:: -(-room // 110)]
    return _stacked(chart, table.headings[1:], table.rows, unit)


def _horizontal(labels: Sequence[str], name: str) -> Any:
    chart = pygal.HorizontalStackedBar(**_options(name), height=_BAR * len(labels) + 40)
    chart.x_labels = labels[::-1]
    return chart


def _options(name: str) -> dict[str, Any]:
    return {
        "width": _WIDTH,
        "margin": 8,
        "margin_right": 30,
        "classes": ("chart", name),
        "style": Style(label_font_size=12, major_label_font_size=12),
        "value_formatter": lambda value: amount(value, 0 if value == round(value) else 1),
        "max_scale": 7,
        "show_legend": False,
        "truncate_label": 60,
        "no_data_text": "",
        "no_prefix": True,
        "disable_xml_declaration": True,
        "css": (),
        "js": (),
    }


def _svg(chart: Any) -> Markup:
    """ElementTree escapes the labels, so the result is safe to put in a page as it is."""
    chart.add_xml_filter(_drawing_only)
    return Markup(chart.render(is_unicode=True))


def _stacked(chart: Any, series: Sequence[str], rows: Sequence[Row], unit: Unit) -> Markup:
    """The chart of the rows' amounts. Its legend is in HTML, where long names can wrap."""
    for column, name in enumerate(series, start=1):
        chart.add(name, [float(row[column] or 0) / unit.dollars for row in rows])
    if len(series) == 1:
        return _svg(chart)
    key = Markup('<span><i class="color-{}"></i>{}</span>')
    keys = (key.format(place, name) for place, name in enumerate(series))
    return _svg(chart) + Markup('<p class="legend stack">{}</p>').format(Markup(" ").join(keys))


def _drawing_only(root: Element) -> Element:
    """Drop the script, the tooltips' data and the comments, one of which has today's date."""
    for parent in list(root.iter()):
        for child in list(parent):
            if not isinstance(child.tag, str) or child.tag.rpartition("}")[2] in _UNWANTED:
                parent.remove(child)
    for name in ("id", "xmlns"):
        root.attrib.pop(name, None)
    return root
