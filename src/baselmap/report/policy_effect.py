"""A policy's effect in words, for `price-policy`, a refresh, the report and the workbook."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import Any

from baselmap.models.policy.economy import EconomyLinks
from baselmap.models.policy.settings import Policy
from baselmap.models.shortfall.thresholds import DEFAULT_THRESHOLDS
from baselmap.report.phrases import (
    Row,
    areas,
    basis_points,
    gdp,
    having,
    signed,
    some_of,
    span,
    total,
)
from baselmap.schemas.common import MISSING, OK
from baselmap.schemas.labels import capitalized, meaning, title, words
from baselmap.schemas.needs import FUNDING_RATE_SETTING, ROE_SETTING
from baselmap.schemas.tables.policy import IMPACT_STATUS
from baselmap.wording import as_code, by_sign, counted, listed, money, number, rough, share

_GAINS, _LOSES, _EITHER = "gains", "loses", "could gain or lose"
_NO_BANKS = "no_banks_affected"
_ASSUMED_BASES = ("assumed", "partly_assumed")
_BASIS_POINTS = " basis points"


def _verdict(row: Row) -> str:
    """Return a gain or a loss only if the 10th and 90th percentiles agree on it."""
    if row["net_benefit_p10_pct"] > 0:
        return _GAINS
    return _LOSES if row["net_benefit_p90_pct"] < 0 else _EITHER


def _status_in_words(row: Row) -> str:
    if row["status"] == "low_spread_coverage" and row["spread_coverage_pct"]:
        coverage = share(row["spread_coverage_pct"])
        return f"the banks that report loans hold only {coverage} of risk-weighted assets"
    return meaning(row["status"], IMPACT_STATUS.meanings)


@dataclass(frozen=True)
class PolicyEffect:
    """A policy with its impacts in one country, in one region, or in several countries.

    Over several, amounts and counts are summed. Rates are the median of the countries in which
    something changes, and thin samples have no part in them.
    """

    policy: Policy
    rows: list[Row]
    currency: str
    economy: EconomyLinks
    may_count_twice: bool = False
    written_thresholds: Collection[str] = ()  # the sets that the user has written or changed

    @cached_property
    def reached(self) -> list[Row]:
        return [row for row in self.rows if row["status"] != _NO_BANKS]

    @property
    def has_several(self) -> bool:
        return len(self.reached) > 1

    @cached_property
    def priced(self) -> list[Row]:
        return having(self.reached, "capital_change_m")

    @cached_property
    def changed(self) -> list[Row]:
        amounts = ("capital_change_m", "required_tier1_change_m", "borrower_cost_m")
        return [row for row in self.reached if any(row[column] for column in amounts)]

    def quotable(self, column: str) -> list[Row]:
        """Return the rows on which a statement about this rate may rest."""
        if not self.has_several:
            return having(self.reached, column)
        return [row for row in having(self.changed, column) if not row["is_thin_sample"]]

    def total(self, column: str) -> Any:
        return total(self.priced, column)

    def rate(self, column: str) -> Any:
        """Return the one area's figure or the median country's; None if it is not known."""
        rows = self.quotable(column)
        return median(row[column] for row in rows) if rows else None

    @property
    def changes_something(self) -> bool:
        return bool(self.changed)

    @property
    def forced_m(self) -> float | None:
        """Return the capital that banks need only to meet the rule, if it is known for all."""
        is_known = having(self.priced, "capital_change_forced_m") == self.priced
        return self.total("capital_change_forced_m") if is_known else None

    @property
    def required_change_pct(self) -> float | None:
        before = self.total("required_tier1_before_m")
        return 100 * self.total("required_tier1_change_m") / before if before else None

    @property
    def place(self) -> str:
        """Return the areas behind a sum: "France" or "12 countries"."""
        rows = [row for row in self.priced if row["affected_bank_count"]]
        return areas(rows) if len(rows) == 1 else f"{len(rows)} countries"

    def where(self, column: str) -> str:
        """Return the area behind a rate: "in France" or "in the median of 12 countries"."""
        rows = self.quotable(column)
        if len(rows) == 1:
            return f"in {areas(rows)}"
        kind = "countries" if self.changed == self.priced else "affected countries"
        return f"in the median of {len(rows)} {kind}"

    @property
    def spread_range_bp(self) -> tuple[float, float] | None:
        """Return the 10th and 90th percentiles of the change in loan rates, if there is one."""
        low, high = self.rate("spread_p10_bp"), self.rate("spread_p90_bp")
        return (low, high) if low or high else None

    def loan_rates(self) -> str | None:
        """Return a phrase such as "raise loan rates by 3.5 to 13 basis points"."""
        if not self.spread_range_bp:
            return None
        low, high = self.spread_range_bp
        if low < 0 < high:
            return f"change loan rates by {span(low, high, basis_points, _BASIS_POINTS)}"
        size = span(abs(low), abs(high), basis_points, _BASIS_POINTS)
        return f"{by_sign(low, 'raise', 'lower')} loan rates by {size}"

    def required_capital(self) -> str | None:
        """Return a phrase such as "raise required Tier 1 capital by USD 142 billion (8.5%)"."""
        if not (change_m := self.total("required_tier1_change_m")):
            return None
        text = f"{by_sign(change_m, 'raise', 'lower')} required Tier 1 capital by "
        text += money(abs(change_m), self.currency)
        if change_pct := self.required_change_pct:
            text += f" ({rough(abs(change_pct))}%)"
        return text

    @property
    def is_kings_method(self) -> bool:
        """Return whether the central figure has banks keep all their headroom, with no offset."""
        return self.policy.headroom_kept_share == 1 and not self.policy.offset_share

    @property
    def break_even_pct(self) -> float | None:
        """Return the loss in a crisis at which the policy just pays, if any loss would do."""
        loss_pct = self.rate("break_even_loss_pct")
        return loss_pct if loss_pct and loss_pct > 0 else None

    @property
    def break_even_side(self) -> str:
        """Return "more" for a tightening. An easing pays if a crisis costs "less"."""
        return by_sign(self.rate("gdp_benefit_pct") or 0, "more", "less")

    def net_effect(self) -> str | None:
        """Return the sentence on benefit less cost."""
        rows = self.quotable("net_benefit_p10_pct")
        if not any(row["net_benefit_p10_pct"] or row["net_benefit_p90_pct"] for row in rows):
            return None
        if len(rows) > 1:
            verdicts = Counter(map(_verdict, rows))
            first, *others = (key for key in (_GAINS, _LOSES, _EITHER) if verdicts[key])
            clauses = [f"{first} in {some_of(verdicts[first], len(rows))} countries"]
            clauses += [f"{key} in {verdicts[key]}" for key in others]
            return f"On balance, long-run GDP {listed(clauses)}."
        low, high = rows[0]["net_benefit_p10_pct"], rows[0]["net_benefit_p90_pct"]
        if max(abs(low), abs(high)) < 1e-4:
            return "On balance, long-run GDP hardly changes."
        if not any(rows[0][column] for column in ("gdp_benefit_pct", "capital_change_m")):
            cost = span(abs(low), abs(high), gdp)
            return f"It {by_sign(low, 'adds', 'costs')} {cost} of long-run GDP, before any benefit."
        ends = span(low, high, lambda value: signed(value, gdp))
        place = f" in {areas(rows)}" if self.has_several else ""
        return f"On balance, long-run GDP{place} {_verdict(rows[0])}: {ends}."

    def sentences(self) -> list[str]:
        """Return what the policy does, with the range and the break-even first."""
        if not self.reached:
            return ["It applies to no bank here, so it changes nothing."]
        if not self.total("affected_bank_count"):
            reason = self._why_not("capital_change_m")
            return [f"It cannot be priced, as {reason}.", *self._to_add()]
        banks = counted(self.total("affected_bank_count"), "bank")
        if not self.changes_something:
            return [f"It changes nothing for the {banks} that it reaches."]
        return [*self._costs_and_benefits(), *self._capital(banks)]

    def _costs_and_benefits(self) -> Iterator[str]:
        if not (loan_rates := self.loan_rates()):
            yield self.without_loan_rates()
            yield from filter(None, [self.net_effect()])
            return
        where = capitalized(self.where("spread_p10_bp"))
        yield f"{where} it would {loan_rates}, as assumptions vary."
        if loss_pct := self.break_even_pct:
            low, high = self.economy.crisis_loss_low_pct, self.economy.crisis_loss_high_pct
            yield (
                f"It pays if a crisis costs {self.break_even_side} than {number(loss_pct, 0)}% of "
                f"a year's GDP, against estimates of {low:g}% to {high:g}%."
            )
        if net_effect := self.net_effect():
            yield net_effect
        central = basis_points(abs(self.rate("spread_bp"))) + _BASIS_POINTS
        if not self.is_kings_method:
            yield f"With the policy's own assumptions, the figure is {central}."
        else:
            yield (
                f"The method of King (2010) gives {central}. That is an upper bound at its cost of "
                "equity, since banks rebuild all their headroom and get no cheaper funding."
            )
        if cost_m := self.total("borrower_cost_m"):
            yield (
                f"At that figure, borrowers pay {money(abs(cost_m), self.currency)} a year "
                f"{by_sign(cost_m, 'more', 'less')}."
            )

    def without_loan_rates(self) -> str:
        """Return why there is no change in loan rates to state."""
        if self.rate("spread_bp") is not None:
            return f"Loan rates would not change {self.where('spread_bp')}."
        if having(self.changed, "spread_bp"):
            return "Only countries with very few banks have a figure for loan rates."
        unknown = f"is not known, as {self._why_not('spread_bp')}."
        if cost_m := self.total("borrower_cost_m"):
            bound = "up to" if self.is_kings_method else "about"
            return (
                f"Borrowers {by_sign(cost_m, 'pay', 'save')} {bound} "
                f"{money(abs(cost_m), self.currency)} a year. The change in loan rates {unknown}"
            )
        return f"The cost to borrowers {unknown}"

    def _capital(self, banks: str) -> Iterator[str]:
        if required := self.required_capital():
            yield f"At {banks} in {self.place}, it would {required}."
        if rwa_m := self.total("rwa_change_m"):
            moved = money(abs(rwa_m), self.currency)
            yield f"Risk-weighted assets {by_sign(rwa_m, 'rise', 'fall')} by {moved}."
        if capital_m := self.total("capital_change_m"):
            text = f"Banks {by_sign(capital_m, 'raise', 'release')} "
            text += f"{money(abs(capital_m), self.currency)} of capital"
            forced_m = self.forced_m
            if forced_m is not None and 0 <= forced_m < capital_m:
                needed = money(forced_m, self.currency) if forced_m else "none"
                text += f"; only to meet the rule, they would need {needed}"
            yield f"{text}."

    def _why_not(self, column: str) -> str:
        """Return the commonest reason why an area lacks the figure."""
        rows = [row for row in self.reached if row[column] is None] or self.reached
        return Counter(map(_status_in_words, rows)).most_common(1)[0][0]

    def _to_add(self) -> Iterator[str]:
        """Yield the columns that a status such as "missing: rwa, net_loans" asks for."""
        codes = [code for row in self.reached for code in row["status"].split("; ")]
        lacking = [code.removeprefix(MISSING) for code in codes if code.startswith(MISSING)]
        if lacking:
            yield f"Add {as_code(lacking[0].split(', '))} to the input."

    def _in(self, rows: list[Row]) -> str:
        """Return " in France and Spain" for some of several countries, and nothing for all."""
        if len(rows) == len(self.reached):
            return ""
        return f" in {areas(rows)}" if len(rows) <= 3 else f" in {len(rows)} countries"

    def _assets(self, rows: list[Row], column: str) -> str:
        """Return a share of assets, or its span over countries."""
        shares_pct = [100 * row[column] for row in rows]
        return span(min(shares_pct), max(shares_pct), share)

    def main_cautions(self) -> list[str]:
        """Return the cautions that go wherever the policy's figures go."""
        cautions = []
        priced = [it for it in having(self.reached, "borrower_cost_m") if it["capital_change_m"]]
        if assumed := [row for row in priced if row["cost_basis"] in _ASSUMED_BASES]:
            where = self._in(assumed) if assumed != priced else ""
            if any(row["cost_basis"] != "assumed" for row in assumed):
                cautions.append("The cost of equity is assumed in some of these countries.")
            else:
                points = [row["equity_cost_over_debt_pct"] for row in assumed]
                size = span(min(points), max(points), rough)
                cautions.append(f"Equity is assumed to cost {size} points over debt{where}.")
        if self._has_much_on_thresholds:
            cautions += self._held_to_thresholds()
        if self.total("held_below_own_count"):
            cautions.append("The policy starts from less than some banks report they must hold.")
        if not self.has_several and any(row["is_thin_sample"] for row in self.reached):
            cautions.append("This is a thin sample, too small to speak for the country.")
        if self.may_count_twice:
            cautions.append("A group and its foreign subsidiary may both be counted.")
        return cautions

    @property
    def _has_much_on_thresholds(self) -> bool:
        return any((row["no_own_requirement_assets_share"] or 0) >= 0.01 for row in self.reached)

    def _held_to_thresholds(self) -> Iterator[str]:
        """Yield which banks are not held to requirements of their own."""
        column = "no_own_requirement_assets_share"
        if not (rows := [row for row in self.reached if row[column]]):
            return
        banks = f"banks with {self._assets(rows, column)} of assets"
        if all(row[column] > 1 - 1e-9 for row in rows):
            banks = "all banks"
        elif len(rows) > 1:
            banks = f"some banks ({self._assets(rows, column)} of a country's assets)"
        banks += self._in(rows)
        name = self.policy.thresholds
        if name == DEFAULT_THRESHOLDS and name not in self.written_thresholds:
            yield f"The bare minimums are assumed for {banks}."
        else:
            yield f"The thresholds “{title(name)}” are assumed for {banks}."

    def cautions(self) -> list[str]:
        """Return all that a reader should know of the figures, the main cautions first."""
        if not self.priced:
            return list(self._gaps())
        return [*self.main_cautions(), *self._gaps(), *self._statuses(), *self._method()]

    def _gaps(self) -> Iterator[str]:
        rows = self.reached
        if self.priced and not self._has_much_on_thresholds:
            yield from self._held_to_thresholds()
        if self.has_several and (thin := [row for row in rows if row["is_thin_sample"]]):
            yield f"Too few banks to count in a median or a range: {areas(thin)}."
        if short := [row for row in rows if row["left_out_bank_count"]]:
            banks = counted(total(short, "left_out_bank_count"), "bank is", "banks are")
            text = f"{banks} left out for lack of usable figures{self._in(short)}"
            if weighed := having(short, "left_out_assets_share"):
                text += f", with {self._assets(weighed, 'left_out_assets_share')} of assets"
            yield f"{text}."
        priced = having(having(rows, "spread_bp"), "spread_coverage_pct")
        if partial := [row for row in priced if row["spread_coverage_pct"] < 99]:
            parts = [row["spread_coverage_pct"] for row in partial]
            yield (
                f"Loan rates{self._in(partial)} are those of the banks that report loans, which "
                f"hold {span(min(parts), max(parts), share)} of risk-weighted assets."
            )
        if no_base := [row for row in rows if 0 < (row["rwa_without_base_share"] or 0) < 1]:
            yield (
                f"Banks with {self._assets(no_base, 'rwa_without_base_share')} of risk-weighted "
                f"assets{self._in(no_base)} give no base for the floor, and are left unchanged."
            )
        if count := self.total("estimated_exposure_count"):
            yield f"The leverage exposure of {counted(count, 'bank')} is estimated."

    def _statuses(self) -> Iterator[str]:
        reasons = defaultdict(list)
        for row in self.reached:
            if row["status"] not in (OK, "outside_crisis_curve"):
                reasons[_status_in_words(row)].append(row)
        for reason, rows in reasons.items():
            place = self._in(rows).strip()
            yield capitalized(f"{place}, {reason}." if place else f"{reason}.")
        statuses = [row["status"] for row in self.reached if "net_loans" not in row["status"]]
        for column, key in (
            ("net_income", ROE_SETTING),
            ("interest_expense", FUNDING_RATE_SETTING),
        ):
            if any(column in status for status in statuses):
                yield (
                    f"In place of {words(column)}, set `{key}` under "
                    f"`[scenarios.{self.policy.scenario}]` and refresh."
                )

    def _method(self) -> Iterator[str]:
        policy, economy = self.policy, self.economy
        with_benefit = [row for row in self.reached if row["gdp_benefit_pct"]]
        if outside := [row for row in with_benefit if row["crisis_curve_extrapolated"]]:
            yield (
                f"The benefit{self._in(outside)} is extrapolated, since the studies of crises "
                f"cover capital ratios of {economy.crisis_curve_from_pct:g} to "
                f"{economy.crisis_curve_to_pct:g}% only."
            )
        if any(row["older_capital_definition"] for row in with_benefit):
            yield "The risk of a crisis was measured with capital as it was defined before 2010."
        if policy.nsfr_increase_pp:
            yield "No benefit is claimed for the NSFR."
        if self.spread_range_bp:
            yield (
                "A range holds the middle 80% of cases as the assumptions vary; it is not a "
                "probability. Effects on GDP are long-run orders of magnitude, and take these "
                "banks for the whole system."
            )
        yield (
            f"The central figures and the break-even assume the scenario {title(policy.scenario)}, "
            f"that banks keep {100 * policy.headroom_kept_share:g}% of their headroom, that "
            f"cheaper funding offsets {100 * policy.offset_share:g}% of the cost (Modigliani-"
            f"Miller), and that {100 * policy.lending_share:g}% of the cost falls on loans."
        )
