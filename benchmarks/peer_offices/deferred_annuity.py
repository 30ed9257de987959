"""lifelib's deferred annuities, with a product for each combination of their terms.

A policy is listed three times: whole, with no refund, and with no death benefit at all. The
differences between those values are its refunds and its deaths in deferral.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from peer_offices import office

LAST_AGE = 120
"""The younger life's age when the projection ends. The elder may be older, at a rate of 1."""
_LEAST_SHARE = 1e-15
"""Stands in for a survivor's share of nil, at which an office would have no second life."""
_AS_GIVEN = ["policy_id", "benefit_id", "product", "sex", "second_sex"]
_TERMS = ["paid_in", "indexation", "reduces_on", "returns_price_in_deferral", "cash_refund"]


def values(folder: Path, root: Path) -> pd.DataFrame:
    given, parameters = office.read(folder, "policies"), office.parameters(folder)
    given = given.assign(
        paid_in=given["timing"], reduces_on=given["reduces_on"].fillna("first_life")
    )
    versions = {
        "whole": given,
        "no_refund": given.assign(cash_refund=False),
        "income": given.assign(cash_refund=False, returns_price_in_deferral=False),
    }
    listed = pd.concat([rows.assign(benefit_id=name) for name, rows in versions.items()])
    listed["product"] = "A" + listed.groupby([*_TERMS, "improves"]).ngroup().astype(str)
    examples = listed.drop_duplicates("product").set_index("product")

    mortality = {"table": "mortality", "scale": parameters["mortality_scale"]}
    # Our policies commence in another year, so the table's year moves by as much.
    table_year = office.VALUED.year + int(parameters["table_year"] - parameters["issue_year"])
    improved = {
        **mortality,
        "improvement": {"table": "improvement"},
        "improvement_from": table_year,
    }
    products, assumed = {}, {}
    for name, example in examples.to_dict("index").items():
        terms = {term: example[term] for term in _TERMS}
        products[str(name)] = {"kind": "annuity", "future_business": True, **terms}
        assumed[str(name)] = {"mortality": improved if example["improves"] else mortality}
    oldest = LAST_AGE + int((given["entry_age"] - given["second_entry_age"]).abs().fillna(0).max())
    files = office.office_files(
        products,
        assumed,
        {
            "mortality": _to_age(office.read(folder, "mortality"), oldest, rate=1.0),
            "improvement": _to_age(office.read(folder, "improvement"), oldest, rate=0.0),
        },
        _policies(listed),
        {"rate": parameters["discount_rate"]},
    )
    valued = office.policy_values(root, files).pivot(columns="benefit_id", values="pv_benefits")
    return pd.DataFrame(
        {
            "pv_annuities": valued["income"],
            "pv_deferral_deaths": valued["no_refund"] - valued["income"],
            "pv_refunds": valued["whole"] - valued["no_refund"],
        }
    )


def _to_age(table: pd.DataFrame, oldest: int, rate: float) -> pd.DataFrame:
    """With this rate from the last age on."""
    ages = pd.DataFrame({"age": range(LAST_AGE, oldest + 1), "rate": rate})
    later = ages.merge(table[["sex"]].drop_duplicates(), how="cross")
    return pd.concat([table[table["age"] < LAST_AGE], later])


def _policies(listed: pd.DataFrame) -> pd.DataFrame:
    """All are bought at time 0, on a birthday of each life."""
    age, second_age = listed["entry_age"], listed["second_entry_age"]
    is_joint = second_age.notna()
    return listed[[*_AS_GIVEN, "payments_per_year", "deferral_years", "guarantee_years"]].assign(
        date_of_birth=office.months_on(-12 * age),
        second_date_of_birth=np.where(is_joint, office.months_on(-12 * second_age.fillna(0)), ""),
        commencement_date=office.months_on([0])[0],
        expiry_date=office.months_on(12 * (LAST_AGE - np.fmin(age, second_age))),
        sum_insured=listed["annual_income"],
        annual_premium=0,
        single_premium=listed["purchase_price"],
        reversion_share=listed["survivor_share"].clip(lower=_LEAST_SHARE).where(is_joint, 0),
    )
