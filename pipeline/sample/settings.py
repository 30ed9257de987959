"""Writes an office's settings, from the sample office's own."""

import shutil
from pathlib import Path
from typing import Any

import yaml

from pipeline.bundled import bundled
from pipeline.errors import UsageError, suggest
from pipeline.office import distributions
from pipeline.office.folder import Office
from pipeline.sample.market import write_market
from pipeline.sample.scenario import TAKE_ON, Scenario, year_ends

Document = dict[str, Any]

POLICIES_FOR_TRIANGLES = 2_000
"""A smaller book, or one that is running off, has too few claims to give development factors."""
_WITHOUT_TRIANGLE = {"method": "average_delay", "delay_months": 3, "loss_ratio": 0.7}


def write_settings(folder: Path, scenario: Scenario, policies: int) -> Office:
    """Copy the templates as they are, or else cut them down to the scenario."""
    template = bundled("fixtures") / "sample_office"
    settings = _read(template / "office.yaml")
    is_changed = scenario.expected_values or scenario.products is not None or bool(scenario.terms)
    left_out = _names(settings)
    if is_changed:
        _choose_products(settings, scenario.products or tuple(settings["products"]))
        _change_terms(settings, scenario)
    left_out -= _names(settings)
    bases = sorted(template.glob(f"basis/{TAKE_ON if scenario.expected_values else '*'}.yaml"))
    (folder / "basis").mkdir(parents=True)
    (folder / "tables").mkdir()
    for path in (*bases, *template.glob("*.yaml"), *template.glob("tables/*.csv")):
        if scenario.risk_and_aasb17 or path.stem not in ("risk", "aasb17"):
            shutil.copyfile(path, folder / path.relative_to(template))
    for path in folder.glob("*.yaml") if left_out else ():
        if (kept := _without(document := _read(path), left_out)) != document:
            write_yaml(path, kept)
    if is_changed:
        write_yaml(folder / "office.yaml", settings)
    _write_advice(folder, settings, scenario)
    has_triangles = policies >= POLICIES_FOR_TRIANGLES and scenario.sales
    for path in bases if is_changed or not has_triangles else ():
        basis = _basis_for(_read(path), settings, scenario, has_triangles)
        write_yaml(folder / "basis" / path.name, basis)
    write_market(folder / "market", scenario)
    return Office.open(folder)


def write_yaml(path: Path, document: Document, heading: str = "Simulated, and synthetic.") -> None:
    text = yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=100)
    path.write_text(f"# {heading}\n{text}", encoding="utf-8", newline="\n")


def _read(path: Path) -> Document:
    return dict(yaml.safe_load(path.read_text(encoding="utf-8")))


def _only(entries: Document, names: Any) -> Document:
    return {name: entry for name, entry in entries.items() if name in names}


def _names(settings: Document) -> set[str]:
    sections = ("funds", "product_groups", "products", "treaties")
    return {name for section in sections for name in settings[section]}


def _without(entry: Any, names: set[str]) -> Any:
    """With no key or list item that is one of `names`, and no block whose products have gone."""
    if isinstance(entry, list):
        return [_without(each, names) for each in entry if str(each) not in names]
    if not isinstance(entry, dict):
        return entry
    kept = {key: _without(each, names) for key, each in entry.items() if key not in names}
    return {k: v for k, v in kept.items() if not (isinstance(v, dict) and v.get("products") == [])}


def _write_advice(folder: Path, settings: Document, scenario: Scenario) -> None:
    advice = [
        {"fund": fund, "year_end": year_end.isoformat(), "covers": ["bonuses", "transfers"]}
        | {"source": "Synthetic; no actuary has given it"}
        for year_end in year_ends(-(-scenario.months // 12))
        for fund, entry in settings["funds"].items()
        if entry.get("kind") != "shareholders"
    ]
    heading = "The actuary's advice on each year's distributions (Life Act, section 62)."
    write_yaml(folder / distributions.FILE, {"advice": advice}, heading)


def _choose_products(settings: Document, chosen: tuple[str, ...]) -> None:
    for name in chosen:
        if name not in settings["products"]:
            remedy = suggest(name, settings["products"])
            raise UsageError(f"The sample office has no product '{name}'. {remedy}")
    products = settings["products"] = _only(settings["products"], chosen)
    for section, key in (("product_groups", "group"), ("treaties", "treaty")):
        settings[section] = _only(settings[section], [p.get(key) for p in products.values()])
    funds = [group["fund"] for group in settings["product_groups"].values()]
    funds += [
        name for name, fund in settings["funds"].items() if fund.get("kind") == "shareholders"
    ]
    settings["funds"] = _only(settings["funds"], funds)
    # A small book, or one that has run off, may have nothing to put in a file.
    settings["extracts"] = {name: {"may_be_empty": True} for name in settings["extracts"]}
    if all(product["kind"] != "supplied" for product in products.values()):
        del settings["extracts"]["supplied_cash_flows"]


def _change_terms(settings: Document, scenario: Scenario) -> None:
    for terms in settings["products"].values() if scenario.expected_values else ():
        terms.pop("premium_changes", None)
    for name, changes in scenario.terms.items():
        known = settings["products"] | settings["treaties"]
        if name in known:
            known[name].update(changes)
        elif changes.get("kind") in ("quota_share", "surplus"):
            settings["treaties"][name] = dict(changes)
        else:
            remedy = f"{suggest(name, known)} A new treaty needs its `kind`."
            raise UsageError(f"The scenario has no product or treaty '{name}'. {remedy}")


def _basis_for(
    basis: Document, settings: Document, scenario: Scenario, has_triangles: bool
) -> Document:
    for section in ("products", "product_groups"):
        basis[section] = _only(basis[section], settings[section])
    basis["impairment"] = _only(basis["impairment"], settings["treaties"])
    for group in basis["product_groups"].values():
        if "origins" in group.get("claims_reserves", {}).get("ibnr", {}) and not has_triangles:
            reserves = group["claims_reserves"]
            reserves["ibnr"] = _WITHOUT_TRIANGLE | _only(reserves["ibnr"], ["ceded_share"])
    if scenario.expected_values:
        # Claims are certain and are reported at once, and every reinsurer pays.
        del basis["impairment"]
        for group in basis["product_groups"].values():
            group.pop("claims_reserves", None)
            if "claim_size" in group.get("guarantees", {}):
                del group["guarantees"]
    return basis
