"""The paper's problem written out again and handed to HiGHS. It shares no code with the model."""

from itertools import product

import numpy as np
import polars as pl
from scipy.optimize import linprog
from scipy.sparse import block_diag

RATIOS = ["cet1_ratio", "tier1_ratio", "total_capital_ratio", "leverage_ratio", "lcr", "nsfr"]
BASEL3 = {
    "cet1_pct": 7,
    "tier1_pct": 8.5,
    "total_capital_pct": 10.5,
    "leverage_pct": 3,
    "lcr_pct": 100,
    "nsfr_pct": 100,
}
FIGURE_2 = {
    name: {"kind": kind, "margin_pct": margin, "adjustment_cost_pct": adjustment, **weights}
    for name, kind, margin, adjustment, weights in [
        ("hqla", "hqla", 0, 0.1, {}),
        ("mid_term_lending", "asset", 0.2, 0.1, {"risk_weight_pct": 20}),
        ("mid_term_funding", "debt", 0, 0.3, {}),
        ("long_term_funding", "debt", 0, 0.5, {"asf_pct": 100}),
        ("tier2", "tier2", -1, 0.8, {}),
        ("additional_tier1", "additional_tier1", -2, 1.5, {}),
        ("cet1", "cet1", -3, 4, {}),
    ]
}
LARGE_BANKS = {
    "cet1_capital_m": 94.1,
    "tier1_capital_m": 94.3,
    "total_capital_m": 134.9,
    "rwa_m": 1127.9,
    "leverage_exposure_m": 4282,
    "hqla_m": 401.4,
    "net_cash_outflows_m": 402.4,
    "available_stable_funding_m": 1634,
    "required_stable_funding_m": 1708,
}
COMPLIANT = dict(zip(LARGE_BANKS, [50, 55, 65, 400, 1000, 150, 100, 600, 500], strict=True))
_TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def random_banks(count, seed):
    """Banks of very different sizes around all six thresholds, some with negative capital."""
    draw = np.random.default_rng(seed).uniform
    exposure = 10 ** draw(1, 7, count)
    rwa, outflows, rsf = (
        exposure * draw(*span, count) for span in [(0.1, 0.9), (0, 0.3), (0.3, 0.8)]
    )
    cet1 = rwa * draw(-0.02, 0.2, count)
    tier1 = cet1 + rwa * draw(0, 0.02, count)
    figures = [cet1, tier1, tier1 + rwa * draw(0, 0.03, count), rwa, exposure]
    figures += [outflows * draw(0.3, 2, count), outflows, rsf * draw(0.7, 1.4, count), rsf]
    return pl.DataFrame(dict(zip(LARGE_BANKS, figures, strict=True)))


class Reference:
    def __init__(self, thresholds=None, positions=None):
        self.r = np.array(list((BASEL3 | (thresholds or {})).values())) / 100
        given = positions or {}
        self.positions = {n: FIGURE_2.get(n, {}) | given.get(n, {}) for n in FIGURE_2 | given}
        self.margins, self.adjustments = self._each("margin_pct"), self._each("adjustment_cost_pct")
        self.costs = self.adjustments - self.margins
        assets, r = self._is("hqla", "asset"), self.r
        rw = self._each("risk_weight_pct")
        capital = self._is("cet1", "additional_tier1", "tier2")
        tier1 = self._is("cet1", "additional_tier1")
        liquid = self._is("hqla") * (1 - self._each("haircut_pct"))
        self.sides = 2 * assets - 1
        self.a = np.array(
            [
                r[0] * rw - self._is("cet1"),
                r[1] * rw - tier1,
                r[2] * rw - capital,
                r[3] * assets - tier1,
                r[4] * (self._each("outflow_pct") - self._each("inflow_pct")) - liquid,
                r[5] * self._each("rsf_pct") - self._each("asf_pct") - capital,
            ]
        )

    def _each(self, key):
        return np.array([position.get(key, 0) / 100 for position in self.positions.values()])

    def _is(self, *kinds):
        return np.array([float(position["kind"] in kinds) for position in self.positions.values()])

    def b(self, bank):
        """Equation 4, over exposure."""
        cet1, tier1, total, rwa, exposure, hqla, outflows, asf, rsf = (bank[n] for n in LARGE_BANKS)
        held = np.array([cet1, tier1, total, tier1, hqla, asf])
        return (held - self.r * [rwa, rwa, rwa, exposure, outflows, rsf]) / exposure

    def x(self, row):
        """The model's portfolio, over exposure."""
        return np.array([row[f"added_{n}_m"] for n in self.positions]) / row["leverage_exposure_m"]

    def limits(self, bank):
        return [
            min(
                position.get("max_volume_m", np.inf) / bank["leverage_exposure_m"],
                position.get("max_exposure_pct", np.inf) / 100,
            )
            for position in self.positions.values()
        ]

    def solve(self, bank, floor=None):
        bounds = list(zip(floor or [0] * len(self.costs), self.limits(bank), strict=True))
        return linprog(self.costs, self.a, self.b(bank), [self.sides], [0], bounds, options=_TIGHT)

    def regret(self, row, radius):
        """The most that the portfolio can be beaten by when every price moves by `radius`.

        Costs are linear in the prices, so the corners of their box suffice.
        """
        swing = radius * (abs(self.margins) + abs(self.adjustments))
        corners = np.array([self.costs + swing * s for s in product((-1, 1), repeat=len(swing))])
        count = len(corners)
        best = linprog(
            corners.ravel(),
            block_diag([self.a] * count),
            np.tile(self.b(row), count),
            block_diag([[self.sides]] * count),
            np.zeros(count),
            [(0, min(limit, 100)) for limit in self.limits(row)] * count,
            options=_TIGHT,
        )
        return (corners * (self.x(row) - best.x.reshape(count, -1))).sum(axis=1).max()

    def confirm(self, results):
        """Require each row to be as cheap as HiGHS's, balanced and compliant."""
        for row in results.iter_rows(named=True):
            best = self.solve(row)
            assert row["status"] == {0: "ok", 2: "infeasible", 3: "unbounded"}[best.status]
            if best.success:
                x = self.x(row)
                assert abs(row["cost_m"] / row["leverage_exposure_m"] - best.fun) < 1e-9
                assert abs(self.costs @ x - best.fun) < 1e-9
                assert abs(self.sides @ x) < 1e-9
                assert (self.a @ x <= self.b(row) + 1e-9).all()
                assert (x >= 0).all() and (x <= np.array(self.limits(row)) + 1e-9).all()

    def confirm_duality(self, results):
        """Without volume limits, the shortfalls at their shadow prices are worth the cost."""
        for row in results.iter_rows(named=True):
            prices = np.array([row[f"{ratio}_shadow_price_pct"] for ratio in RATIOS]) / 100
            assert abs(-prices @ self.b(row) - row["cost_m"] / row["leverage_exposure_m"]) < 1e-9
            # Some price of the balance-sheet identity must leave no position profitable.
            net_costs = (self.costs + prices @ self.a) * self.sides
            assert net_costs[self.sides < 0].max() <= net_costs[self.sides > 0].min() + 1e-12
