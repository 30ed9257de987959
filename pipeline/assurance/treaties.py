"""Which treaties a date knows of, and what each covers."""

from collections.abc import Iterable
from datetime import date
from types import SimpleNamespace
from typing import Any


def treaty_names(terms: Any) -> list[str]:
    return [terms.treaty] if isinstance(terms.treaty, str) else list(terms.treaty or ())


def known_treaties(settings: Any, products: Iterable[Any], day: date) -> dict[str, Any]:
    """Those products' treaties, with only the items that had been announced by `day`."""

    def is_known(item: Any) -> bool:
        return item is not None and (item.announced or item.start) <= day

    known = {}
    for name in sorted({name for terms in products for name in treaty_names(terms)}):
        treaty = SimpleNamespace(**vars(settings.treaties[name]))
        treaty.closes = treaty.closes if is_known(treaty.closes) else None
        treaty.recaptured = treaty.recaptured if is_known(treaty.recaptured) else None
        treaty.changes = [change for change in treaty.changes if is_known(change)]
        if treaty.starts is None or is_known(treaty.starts):
            known[name] = treaty
    return known


def is_dated(treaty: Any) -> bool:
    return any((treaty.starts, treaty.closes, treaty.recaptured, treaty.changes))


def has_started(treaty: Any, day: date) -> bool:
    return not treaty.starts or day >= treaty.starts.start


def is_in_force(treaty: Any, day: date) -> bool:
    return has_started(treaty, day) and not (treaty.recaptured and day >= treaty.recaptured.start)


def takes_in_force(treaty: Any) -> bool:
    """Whether it starts part-way through its policies' terms."""
    return bool(treaty.starts and treaty.starts.takes == "in_force")


def takes(treaty: Any, commenced: date) -> bool:
    """Whether a policy that commenced then is ceded to it."""
    if any(end and commenced >= end.start for end in (treaty.closes, treaty.recaptured)):
        return False
    return not treaty.starts or takes_in_force(treaty) or commenced >= treaty.starts.start


def are_all_recaptured(treaties: dict[str, Any], day: date) -> bool:
    ends = [treaty.recaptured and treaty.recaptured.start <= day for treaty in treaties.values()]
    return bool(ends) and all(ends)


def undated_treaty(settings: Any, terms: Any) -> Any:
    named = (settings.treaties[name] for name in treaty_names(terms))
    return next((treaty for treaty in named if not is_dated(treaty)), None)
