"""The market value of each group's liabilities, and the reserves that stand behind it."""

from dataclasses import dataclass
from functools import cached_property

from pipeline.actuarial.cash_flows import BENEFITS, Signs
from pipeline.actuarial.curves import Curve
from pipeline.actuarial.risk.drivers import ACQUISITION, CLAIMS, OUTGO_BY_SIDE, RUNNING_COSTS
from pipeline.actuarial.risk.market import fluctuation_reserve, geared_return, margin_against_ruin
from pipeline.actuarial.risk.settings import Component, MarketValue
from pipeline.actuarial.terms import Account
from pipeline.stages.projection.group import Row
from pipeline.stages.risk.exposures import Exposures
from pipeline.stages.risk.stresses import Run, Stress
from pipeline.stages.risk.study import Study
from pipeline.stages.risk.subject import Subject
from pipeline.warehouse.store import MONEY

_POLICIES: dict[Component, Signs] = {
    "claims": CLAIMS,
    "savings": {"surrenders": 1, "maturities": 1},
    "expenses": RUNNING_COSTS,
    "acquisition": ACQUISITION,
    "premiums": {"premiums": -1, "renewal_commissions": 1},
}
_ACCOUNTS: dict[Component, Signs] = {
    "expenses": RUNNING_COSTS,
    "acquisition": ACQUISITION,
    "premiums": {"fees": -1, "renewal_commissions": 1},
}
_BALANCES: Signs = {**BENEFITS, "fees": 1, "premiums": -1}
_REINSURED: dict[Component, Signs] = {
    "claims": {"reinsurance_recoveries": 1},
    "premiums": {"reinsurance_premiums": -1, "reinsurance_commissions": 1},
}
_AS_PUBLISHED = (
    "claims_reserves",
    "accrued_profit_share",
    "cost_of_guarantees",
    "fluctuation_reserve",
    "impairment",
)
_GROUP = {"fund": "varchar", "product_group": "varchar"}
_VALUES = {
    **{**_GROUP, "side": "varchar"},
    **dict.fromkeys(("best_estimate", "risk_premiums", "margin_against_ruin"), MONEY),
    **dict.fromkeys(("market_value", "policy_liability"), MONEY),
}
_COMPONENTS = {
    **{**_GROUP, "side": "varchar", "component": "varchar", "risk_premium_rate": "double"},
    **dict.fromkeys(("at_matching_yield", "amount"), MONEY),
}
_RESERVES = {
    **{**_GROUP, "fluctuation_reserve": MONEY, "mismatch_reserve": MONEY},
    **dict.fromkeys(("asset_yield_rate", "liability_yield_rate", "geared_return_rate"), "double"),
}


@dataclass(frozen=True)
class _Market:
    exposures: Exposures
    settings: MarketValue

    @property
    def subject(self) -> Subject:
        return self.exposures.subject

    @property
    def is_account(self) -> bool:
        return isinstance(self.subject.group.products[0], Account)

    def _curve(self, premium: float = 0.0) -> Curve:
        """The yield of the matching portfolio, which owes nothing to the assets held."""
        return self.subject.risk_free.adjusted(premium, self.subject.policy_tax_rate)

    @cached_property
    def _run(self) -> Run:
        matched = [Stress(earns=self._curve())]
        return sum((block.runs(matched)[0] for block in self.subject.blocks), Run())

    def _held(self, side: str, *components: str) -> float:
        gross = self.subject.held("gross", *components)
        return gross if side == "gross" else gross - self.subject.held("net", *components)

    def components(self, side: str) -> list[Row]:
        subject, flows, rows = self.subject, self.subject.flows(self._run), []
        gross = _ACCOUNTS if self.is_account else _POLICIES
        for name, signs in (gross if side == "gross" else _REINSURED).items():
            premium = self.settings.premium(name)
            matched, amount = (flows.value(signs, self._curve(each)) for each in (0.0, premium))
            rows.append((str(name), premium, matched, amount))
        others = {name: self._held(side, name) for name in _AS_PUBLISHED}
        if side == "gross":
            others["account_balances"] = self.is_account * flows.value(_BALANCES, self._curve())
            others["future_profit_share"] = subject.reserves.refunds_to_accrue
            others["future_bonuses"] = self._bonuses()
        rows += [(name, 0.0, amount, amount) for name, amount in others.items()]
        columns = ("component", "risk_premium_rate", "at_matching_yield", "amount")
        return [dict(zip(columns, row, strict=True)) for row in rows if row[2] or row[3]]

    def _bonuses(self) -> float:
        """Policy owners' share of their pool, over the market value of what is guaranteed."""
        subject = self.subject
        if subject.group.settings.method != "participating":
            return 0.0
        kept = ("future_profits", *_AS_PUBLISHED)
        owed = subject.held("gross") - subject.held("gross", *kept)
        guaranteed = subject.flows(self._run).value(OUTGO_BY_SIDE["gross"], self._curve())
        return max(owed - guaranteed, 0.0)

    def _exposure(self, side: str) -> float:
        """To claim rates. Supplied claims cannot be stressed, so they count in full."""
        flows, outgo = self.subject.flows(self._run), OUTGO_BY_SIDE[side]
        if self.is_account:
            return 0.0
        if self.subject.is_supplied:
            claims = flows.value(CLAIMS, self._curve())
            return claims - (side == "net") * flows.value("reinsurance_recoveries", self._curve())
        return abs(self.exposures.on_curve(outgo, self._curve()))

    def _reserve_rate(self) -> float:
        settings = self.settings
        return fluctuation_reserve(1.0, settings.claims_variation, settings.reserve_probability)

    def values(self) -> dict[str, Row]:
        """By published side."""
        subject, settings, by_side = self.subject, self.settings, {}
        rate = margin_against_ruin(
            settings.claims_variation, self._reserve_rate(), settings.ruin_probability
        )
        ruin = subject.published_sides(
            {side: rate * self._exposure(side) for side in subject.sides}
        )
        for side, margin in ruin.items():
            parts = self.components(side)
            matched, amount = (sum(p[c] for p in parts) for c in ("at_matching_yield", "amount"))
            by_side[side] = {
                **{"best_estimate": matched, "risk_premiums": amount - matched},
                **{"margin_against_ruin": margin, "market_value": amount + margin},
                "policy_liability": self._held(side),
            }
        return by_side

    def reserves(self, net_value: float) -> Row:
        """Net of reinsurance, against one year's fluctuations."""
        subject, flows = self.subject, self.subject.flows(self._run)
        assets, curve = subject.own.assets or self.settings.assets, self._curve()
        claims = flows.value(CLAIMS, curve)
        this_year = flows.until(12).value(CLAIMS, curve) / claims if claims else 0.0
        fluctuation = self._reserve_rate() * self._exposure("net") * this_year
        # Where benefits follow the assets, policy owners bear the mismatch.
        is_linked = self.is_account and subject.group.settings.method == "investment_contract"
        backed = 0.0 if is_linked else max(net_value - self._bonuses(), 0.0)
        mismatch = fluctuation_reserve(
            backed, assets.tracking_error, self.settings.reserve_probability
        )
        bond_rate = float(1 / subject.risk_free.factors[12] - 1)
        asset_yield, held = bond_rate + assets.excess_return, fluctuation + mismatch
        geared = geared_return(asset_yield, bond_rate, backed, held) if held else None
        return {
            **{"fluctuation_reserve": fluctuation, "mismatch_reserve": mismatch},
            **{"asset_yield_rate": asset_yield, "liability_yield_rate": bond_rate},
            "geared_return_rate": geared,
        }


def write_market_values(study: Study) -> None:
    values: list[Row] = []
    components: list[Row] = []
    reserves: list[Row] = []
    if (settings := study.risk.market_value) and study.is_due("market_value"):
        for exposures in study.exposures.values():
            market, keys = _Market(exposures, settings), exposures.subject.keys
            by_side = market.values()
            for side, row in by_side.items():
                values.append({**keys, "side": side, **row})
                components += [{**keys, "side": side, **part} for part in market.components(side)]
            ceded = by_side.get("reinsured", {}).get("market_value", 0.0)
            reserves.append({**keys, **market.reserves(by_side["gross"]["market_value"] - ceded)})
    store = study.valuation.store
    store.write("market_values", _VALUES, values)
    store.write("market_value_components", _COMPONENTS, components)
    store.write("market_reserves", _RESERVES, reserves)
