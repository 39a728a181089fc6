"""Answers from the warehouse without a refresh: the rows that they start from, and a policy."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import duckdb
import polars as pl
from pydantic import ValidationError

from baselmap.errors import BaselmapError, unknown_name
from baselmap.models.nsfr.bank_buckets import funding_reports
from baselmap.models.policy import tables as priced
from baselmap.models.policy.bank_sums import INPUT_COLUMNS, bank_sums, filing_columns
from baselmap.models.policy.settings import EconomyLinks, Policy, Rules
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING
from baselmap.schemas.registry import Table
from baselmap.schemas.section import explain
from baselmap.schemas.tables import policy as tables
from baselmap.schemas.tables.filings import FILINGS, KEY_METRICS
from baselmap.schemas.tables.nsfr import FUNDING_REPORTS
from baselmap.schemas.tables.representative import REPRESENTATIVE_BANKS
from baselmap.schemas.tables.shortfall import SHORTFALL_INPUTS
from baselmap.schemas.tables.spreads import SPREAD_MAPPINGS
from baselmap.sql import script
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings import Settings
from baselmap.workspace.settings_file import load_settings
from baselmap.workspace.warehouse.connection import connect, stored_settings

_UNNAMED = "proposal"
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ChosenYears:
    """Some countries of an open warehouse, each in one year."""

    connection: duckdb.DuckDBPyConnection
    years: pl.DataFrame
    all_countries: set[str]
    settings: Settings
    synthetic: bool
    currency: str
    is_older: bool

    def rows(self, table: Table, columns: Sequence[str] = (), query: str = "rows") -> pl.DataFrame:
        names = list(columns or table.column_names)
        parameters = {
            "table_name": table.name,
            "columns": names,
            "countries": self.years["country"].to_list(),
            "years": self.years["year"].to_list(),
        }
        found = pl.DataFrame(self.connection.sql(script(f"questions/{query}"), params=parameters))
        rows = pl.concat([table.empty().select(names), found], how="diagonal")
        return _as_of_today(table, rows) if self.is_older else rows

    def funding_reports(self) -> pl.DataFrame:
        """That table for these banks, with the other years in which they have accounts."""
        accounts, alone = (
            self.rows(each, (), "reporting_banks") for each in (FILINGS, KEY_METRICS)
        )
        reports = funding_reports(accounts.lazy(), alone)
        chosen = pl.struct("country", "year").is_in(
            self.years.drop("is_headline_year").to_struct().implode()
        )
        return reports.filter(chosen | pl.col("total_assets_m").is_not_null())


def _as_of_today(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Earlier versions read a blank core item as zero unless its whole file lacked it,
    and published no coverage."""
    if table is FILINGS and "missing_component" in rows:
        core = pl.col(f"{name}_m" for name in CORE_ASSETS + CORE_FUNDING)
        is_whole = ~pl.col("missing_component")
        return rows.with_columns(
            pl.when(is_whole).then(core.fill_null(0)).otherwise(core).name.keep(),
            pl.when(is_whole).then(pl.col("other_assets_m", "other_liabilities_m")).name.keep(),
        )
    if table is REPRESENTATIVE_BANKS:
        return rows.with_columns(
            pl.col(name).fill_null(100 * pl.col(name.replace("_coverage", "")).is_not_null())
            for name in rows.columns
            if name.endswith("_coverage_pct")
        )
    return rows


@contextmanager
def selected(workspace: Workspace, country: str | None, year: int | None) -> Iterator[ChosenYears]:
    """One country or all, in one year or each in its latest full one."""
    with connect(workspace) as connection:
        ((synthetic, currency, is_older),) = connection.sql(script("questions/about")).fetchall()
        if is_older:
            _log.warning(
                "An earlier baselmap made this warehouse, so these figures may differ from its "
                "tables. Run `baselmap refresh` to bring them up to date."
            )
        counts, headline = (
            pl.DataFrame(connection.sql(script(f"questions/{name}")))
            for name in ("bank_counts", "headline_years")
        )
        years = _chosen(priced.country_years(counts, headline), country, year)
        countries, settings = set(counts["country"]), stored_settings(connection)
        yield ChosenYears(connection, years, countries, settings, synthetic, currency, is_older)


def _chosen(held: pl.DataFrame, country: str | None, year: int | None) -> pl.DataFrame:
    if held.is_empty():
        raise BaselmapError("the warehouse holds no banks. See rejected_filings for the reasons.")
    if country is not None:
        codes = held["country"].unique().sort().to_list()
        code = country.strip().upper()
        if code not in codes:
            from baselmap.ingest.parsing.countries import country_code  # slow to load

            code = country_code(country) or code
        if code not in codes:
            raise BaselmapError(
                f"the warehouse has no country {country!r}. Use one of: {', '.join(codes)}."
            )
        held = held.filter(country=code)
    chosen = held.filter("is_headline_year") if year is None else held.filter(year=year)
    if chosen.is_empty():
        where = "" if country is None else f" for {held['country'][0]}"
        years = ", ".join(map(str, held["year"].unique().sort()))
        raise BaselmapError(f"the warehouse has no year {year}{where}. It has {years}.")
    return chosen


@dataclass(frozen=True)
class PricedPolicy:
    """A policy with its rows of `policy_impacts` and `size_class_policy_impacts`."""

    policy: Policy
    economy: EconomyLinks
    synthetic: bool
    currency: str
    impacts: pl.DataFrame
    size_classes: pl.DataFrame


def price(
    workspace: Workspace,
    name: str | None,
    keys: Mapping[str, Any],
    country: str | None,
    year: int | None,
) -> PricedPolicy:
    """Policies and links are the settings file's; the rest is as the warehouse was computed."""
    with selected(workspace, country, year) as held:
        has_file = workspace.settings_file.exists()
        current = load_settings(workspace.settings_file) if has_file else held.settings
        rules = _one_policy(name, keys, current.policy_rules, held.settings.policy_rules)
        (policy,) = rules.policies.values()
        if policy.peer_groups:
            groups = held.connection.sql(script("questions/peer_groups")).fetchall()
            rules.require_peer_groups([group for (group,) in groups])
        for warning in rules.absent_countries(held.all_countries):
            _log.warning(warning)
        banks = held.rows(SHORTFALL_INPUTS, INPUT_COLUMNS).lazy()
        reports = held.funding_reports() if rules.change_the_nsfr else FUNDING_REPORTS.empty()
        sums, _ = bank_sums(banks, held.rows(FILINGS, filing_columns(rules)).lazy(), reports, rules)
        terms = priced.policy_terms(
            held.years, held.rows(REPRESENTATIVE_BANKS), held.rows(SPREAD_MAPPINGS), rules
        )
    countries, classes = priced.impacts(sums, terms, current.economy)
    return PricedPolicy(
        policy,
        current.economy,
        held.synthetic,
        held.currency,
        tables.POLICY_IMPACTS.conform(countries),
        tables.SIZE_CLASS_POLICY_IMPACTS.conform(classes),
    )


def _one_policy(name: str | None, keys: Mapping[str, Any], current: Rules, stored: Rules) -> Rules:
    known = {**stored.policies, **current.policies}
    if name is not None and name not in known:
        raise BaselmapError(unknown_name("policy", name, known))
    try:
        policy = (Policy() if name is None else known[name]).overlaid(keys)
    except ValidationError as error:
        raise BaselmapError(explain(error)) from error
    if problem := stored.unknown_name_in(policy):
        if current.unknown_name_in(policy):
            raise BaselmapError(problem)
        raise BaselmapError(
            f"the warehouse lacks the scenario {policy.scenario!r} or the thresholds "
            f"{policy.thresholds!r}, which came after it. Run `baselmap refresh` first."
        )
    now, then = (
        (rules.scenarios.get(policy.scenario), rules.thresholds.get(policy.thresholds))
        for rules in (current, stored)
    )
    if now != then:
        _log.warning(
            "The policy's scenario or thresholds have changed in the settings since the last "
            "refresh. These figures use the old ones; run `baselmap refresh` for the new."
        )
    if name is not None and policy != known[name]:
        name += " (changed)"
    return replace(stored, policies={_UNNAMED if name is None else name: policy})
