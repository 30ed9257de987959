"""Reads risk.yaml, and checks it against office.yaml."""

from pathlib import Path
from typing import get_args

from pipeline.actuarial.risk.diversification import is_correlation_matrix
from pipeline.actuarial.risk.settings import Risk, RiskSettings
from pipeline.errors import InputError
from pipeline.office.folder import Office
from pipeline.office.former_groups import OldNames
from pipeline.office.yaml_files import Faults, read_settings, refuse, settings_error, unknown_names


def risk_file(office: Office) -> Path:
    return office.root / "risk.yaml"


def read_risk_settings(office: Office) -> RiskSettings:
    path = risk_file(office)
    if not path.exists():
        return RiskSettings()
    settings, groups = read_settings(path, RiskSettings), list(office.settings.product_groups)
    settings = _renamed(settings, office.old_names)
    refuse(path, _unknown_names(settings, groups, list(office.settings.funds)))
    if settings.quantile:
        given = settings.quantile.correlations
        matrices = {"risks": given.of_risks(get_args(Risk)), "groups": given.of_groups(groups)}
        for kind, matrix in matrices.items():
            if not is_correlation_matrix(matrix):
                problem = f"the correlations between {kind} cannot all hold at once"
                remedy = f"Give each pair once, and move the pairs towards between_{kind}."
                raise settings_error(path, ["quantile", "correlations"], problem, remedy)
    return settings


def require_risk_adjustment(office: Office) -> None:
    if not read_risk_settings(office).risk_adjustment:
        problem = "AASB 17 needs a risk adjustment, and none is set"
        remedy = (
            "Add `risk_adjustment` and `quantile`, or leave aasb_17 and apra_2023 out of "
            "office.yaml's regimes."
        )
        raise InputError(risk_file(office), "", problem, remedy)


def _renamed(settings: RiskSettings, names: OldNames) -> RiskSettings:
    if not names.today:
        return settings
    quantile = settings.quantile
    if quantile:
        given = quantile.correlations
        pairs = names.in_keys({name: names.in_keys(each) for name, each in given.groups.items()})
        correlations = given.model_copy(update={"groups": pairs})
        quantile = quantile.model_copy(update={"correlations": correlations})
    groups = names.in_keys(settings.product_groups)
    return settings.model_copy(update={"product_groups": groups, "quantile": quantile})


def _unknown_names(settings: RiskSettings, groups: list[str], funds: list[str]) -> Faults:
    no_group = "office.yaml has no product group"
    yield from unknown_names(["product_groups"], settings.product_groups, groups, no_group)
    if embedded := settings.embedded_value:
        keys = ["embedded_value", "adjustments"]
        yield from unknown_names(keys, embedded.adjustments, funds, "office.yaml has no fund")
    if settings.quantile:
        keys, pairs = ["quantile", "correlations", "groups"], settings.quantile.correlations.groups
        yield from unknown_names(keys, pairs, groups, no_group)
        for name, others in pairs.items():
            yield from unknown_names([*keys, name], others, groups, no_group)
