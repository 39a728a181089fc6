"""A policy's effect on the countries of a view, in figures and in words."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from statistics import median

from baselmap.report.findings.blocks import (
    Text,
    bp,
    countries,
    having,
    some_of,
    total,
)
from baselmap.report.findings.views import View
from baselmap.report.source import Row
from baselmap.schemas.common import OK
from baselmap.schemas.labels import capitalized
from baselmap.wording import by_sign, counted, listed, money, number, rough, share

_MINOR_STATUSES = (OK, "outside_crisis_curve", "taxes_assumed", "partial_coverage")
_NO_BANKS = "no_banks_affected"
_SUMS = (
    "affected_bank_count", "left_out_bank_count", "below_new_rule_count", "borrower_cost_m",
    "capital_change_m", "capital_change_forced_m", "capital_change_full_m",
)  # fmt: skip
_MEDIANS = (
    "spread_bp", "loan_change_pct", "gdp_cost_pct",
    *(f"{stem}_benefit{loss}_pct" for stem in ("gdp", "net") for loss in ("", "_low", "_high")),
)  # fmt: skip
IF_ALIKE = "if the whole banking system were like these banks"
FEW_BANKS = 10


def gdp(size_pct: float) -> str:
    """Two decimals are all that an order of magnitude deserves."""
    return "under 0.001%" if 0 < size_pct < 0.001 else f"{number(size_pct, 2)}%"


def signed_gdp(value_pct: float) -> str:
    return f"{'+' * (value_pct >= 1e-4)}{number(value_pct, 2)}%"


class Effect:
    """A policy in the countries of a view that it reaches.

    Over several, `figures` has the sums of counts and amounts, and the medians of rates.
    """

    def __init__(self, view: View, policy: str) -> None:
        self.view, self.policy = view, view.selection.policies[policy]
        rows = view.rows("policy_impacts", choice=policy)
        self.rows = [row for row in rows if row["status"] != _NO_BANKS]
        self.is_spread_out = len(self.rows) > 1
        self.figures: Row = self.rows[0] if len(self.rows) == 1 else self._combined()
        self.title: str = self.policy["title"]
        self.caption = f"{self.title}; {view.caption}"

    def _combined(self) -> Row:
        known = {name: [row[name] for row in having(self.rows, name)] for name in _MEDIANS}
        medians = {name: median(values) if values else None for name, values in known.items()}
        return medians | {name: total(self.rows, name) for name in _SUMS}

    @property
    def subject(self) -> str:
        return self.title if self.policy["is_built_in"] else f"“{self.title}”"

    @property
    def is_priced(self) -> bool:
        return bool(self.figures["affected_bank_count"])

    @property
    def changes_something(self) -> bool:
        return bool(self.figures["capital_change_m"] or self.figures["spread_bp"])

    @property
    def has_few_banks(self) -> bool:
        """Too few in most countries to speak for an economy without saying so."""
        return bool(median(case["bank_count"] for case in self.view.cases) < FEW_BANKS)

    @property
    def banks(self) -> str:
        """Those that it reaches, as a part of all."""
        count, of = self.figures["affected_bank_count"], total(self.view.cases, "bank_count")
        return counted(count, "bank") if count == of else f"{count:,} of the {of:,} banks"

    def where(self, column: str) -> str:
        """The countries behind a sum or a median."""
        rows = having(self.rows, column)
        if len(rows) == 1:
            return f"in {countries(rows)}"
        if column in _SUMS:
            return f"in {len(rows)} countries"
        if len(rows) < len(self.view.cases):
            return f"in the median of {len(rows)} countries"
        return "in the median country"

    def why_not(self, column: str) -> str:
        """The commonest reason why a country lacks the figure."""
        statuses = Counter(row["status"] for row in self.rows if row[column] is None)
        return self.view.results.meaning("policy_impacts", statuses.most_common(1)[0][0])

    def cautions(self) -> Iterator[tuple[str, int, str]]:
        """Each status but ok, the commonest first, with its number of countries and in words."""
        for status, count in Counter(row["status"] for row in self.rows).most_common():
            alike = [row for row in self.rows if row["status"] == status]
            where = f"in {countries(alike)}, " if self.view.is_comparison else ""
            if status != OK:
                meaning = self.view.results.meaning("policy_impacts", status)
                yield status, count, capitalized(f"{where}{meaning}.")

    def main_caution(self) -> list[str]:
        """The one that bears on the figures of at least half the countries, if any does."""
        grave = [it for it in self.cautions() if it[0] not in _MINOR_STATUSES]
        is_common = 2 * sum(count for _, count, _ in grave) >= len(self.rows)
        return [text for _, _, text in grave[:1] if is_common]

    def in_words(self, *, is_brief: bool = False) -> Text:
        """The policy, from the rule to GDP."""
        if not self.rows:
            outcome = "it applies to no bank here, so it changes nothing."
        elif not self.is_priced:
            outcome = f"it cannot be priced, as {self.why_not('spread_bp')}."
        elif is_brief and self.changes_something:
            outcome = f"{listed(self._brief_chain())}."
        else:
            outcome = " ".join(self._chain())
        if is_brief and self.is_priced:
            outcome = " ".join([outcome, *self.main_caution()])
        kept, offset = self.policy["headroom_kept_share"], self.policy["mm_offset_share"]
        responses = [
            *([f"banks keeping {100 * kept:g}% of their headroom"] if kept < 1 else []),
            *(
                [f"{100 * offset:g}% of the cost offset as safer banks pay less for funds"]
                if offset
                else []
            ),
        ]
        if not offset and any(
            it["mm_offset_share"] for it in self.view.selection.policies.values()
        ):
            responses.append("no offset")
        rule = capitalized(self.policy["policy_description"])
        rule += f", with {' and '.join(responses)}" * bool(responses)
        return Text(f"{rule}: {outcome}", f"{self.title}.")

    def _brief_chain(self) -> Iterator[str]:
        capital, spread = self.figures["capital_change_m"], self.figures["spread_bp"]
        if capital:
            moved = money(abs(capital), self.view.currency)
            yield f"banks {by_sign(capital, 'raise', 'release')} {moved}"
        if spread:
            rates = "their loan rates" if capital else "loan rates"
            yield f"{rates} {by_sign(spread, 'rise', 'fall')} by {bp(abs(spread))}"
        for column, basis in (
            ("net_benefit_pct", "on balance"),
            ("gdp_benefit_pct", "before costs"),
        ):
            if (change := self.figures[column]) is not None:
                where = " (median country)" * self.is_spread_out
                moved = f"{by_sign(change, 'gains', 'loses')} {gdp(abs(change))} {basis}"
                yield f"GDP {moved if change else 'does not change'}{where}"
                break

    def _chain(self) -> Iterator[str]:
        figures = self.figures
        banks = self.banks
        if len(having(self.rows, "capital_change_m")) < len(self.view.cases):
            banks += f", {self.where('capital_change_m')},"
        if capital := figures["capital_change_m"]:
            moved = money(abs(capital), self.view.currency)
            yield f"{banks} would {by_sign(capital, 'raise', 'release')} {moved} of capital."
        else:
            yield f"{banks} would need no new capital."
        spread, loans = figures["spread_bp"], figures["loan_change_pct"]
        if spread is None:
            yield "The cost to borrowers cannot be estimated."
        elif not spread:
            yield f"{self._opening('spread_bp', 'loan rates')} would not change."
        else:
            rates = self._opening("spread_bp", "their loan rates")
            lending = (
                f", and lending {by_sign(loans, 'rise', 'fall')} by {rough(abs(loans))}%"
                if loans
                else ""
            )
            yield f"{rates} would {by_sign(spread, 'rise', 'fall')} by {bp(abs(spread))}{lending}."
        for sentence in self._economy():
            hedged = f"{sentence[:-1]}, {IF_ALIKE}."
            yield hedged if self.has_few_banks else sentence

    def _opening(self, column: str, subject: str) -> str:
        return capitalized(f"{self.where(column)}, {subject}" if self.is_spread_out else subject)

    def _economy(self) -> Iterator[str]:
        cost, benefit, net = (
            self.figures[name] for name in ("gdp_cost_pct", "gdp_benefit_pct", "net_benefit_pct")
        )
        crises = benefit and by_sign(benefit, "rarer crises save", "more frequent crises cost")
        if net is None:
            if benefit and not self.has_few_banks:  # alone, it would be quoted as the result
                opening = self._opening("gdp_benefit_pct", crises)
                yield f"{opening} {gdp(abs(benefit))} of GDP a year."
        elif len(having(self.rows, "net_benefit_pct")) > 1:
            yield (
                self.balance()
                + f"; the median effect is {signed_gdp(net)} a year" * bool(net)
                + "."
            )
        elif cost and benefit:
            yield (
                f"That {by_sign(cost, 'costs', 'adds')} {gdp(abs(cost))} of GDP a year, while "
                f"{crises} {gdp(abs(benefit))}: a net {by_sign(net, 'gain', 'loss')} of "
                f"{gdp(abs(net))}."
            )
        elif cost:
            yield (
                f"That {by_sign(cost, 'costs', 'adds')} {gdp(abs(cost))} of GDP a year; no change "
                "in the risk of a crisis is counted."
            )
        elif benefit:
            yield f"{capitalized(crises)} {gdp(abs(benefit))} of GDP a year."

    def balance(self) -> str:
        """Whether the benefit exceeds the cost, with the middle loss in a crisis."""
        nets = [row["net_benefit_pct"] for row in having(self.rows, "net_benefit_pct")]
        if not any(nets):
            return "GDP does not change"
        if len(nets) == 1:
            return f"On balance GDP is {gdp(abs(nets[0]))} {by_sign(nets[0], 'higher', 'lower')}"
        gains = sum(net > 0 for net in nets)
        return f"GDP gains on balance in {some_of(gains, len(nets))} countries"

    def size_classes(self) -> list[Row]:
        """The figures of each size class, the largest first."""
        groups = defaultdict(list)
        for row in self.view.rows("size_classes", choice=self.policy["policy"]):
            groups[row["from_bn"], row["size_class"]].append(row)
        return [
            {
                "size": "unknown size" if from_bn < 0 else self._size(name),
                "spread_bp": rows[0]["spread_bp"] if len(self.rows) == 1 else None,
                **{
                    column: total(rows, column)
                    for column in ("affected_bank_count", "capital_change_m", "borrower_cost_m")
                },
            }
            for (from_bn, name), rows in sorted(groups.items(), reverse=True)
        ]

    def _size(self, size_class: str) -> str:
        return re.sub(r"(?=\d)", f"{self.view.currency} ", size_class, count=1).replace(
            "bn", " billion"
        )

    def main_size_class(self) -> str | None:
        """Which banks raise or release the most."""
        rows = [row for row in self.size_classes() if row["capital_change_m"]]
        if not rows:
            return None
        most = max(rows, key=lambda row: abs(row["capital_change_m"]))
        moved = most["capital_change_m"]
        banks = f"Banks of {most['size']}" + ("" if most["size"][-1] == "e" else " in assets")
        if any(row["capital_change_m"] * moved < 0 for row in rows):
            return f"{banks} see the largest change in capital"
        part = share(100 * moved / total(rows, "capital_change_m")).replace("100%", "all")
        return f"{banks} {by_sign(moved, 'raise', 'release')} {part} of the capital"
