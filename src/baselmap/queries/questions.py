"""The rows of the warehouse from which `price-policy` and `what-if` answer without a refresh."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import duckdb
import polars as pl

from baselmap.errors import BaselmapError
from baselmap.models.nsfr.bank_buckets import funding_reports
from baselmap.models.policy import areas
from baselmap.models.policy.population import COUNTRY_YEAR
from baselmap.models.policy.regions import country_code, region_named
from baselmap.schemas.needs import CORE_ASSETS, CORE_FUNDING
from baselmap.schemas.registry import Table
from baselmap.schemas.tables.filings import FILINGS, KEY_METRICS
from baselmap.schemas.tables.representative import REPRESENTATIVE_BANKS
from baselmap.sql import script
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings import Settings
from baselmap.workspace.warehouse.connection import connect, stored_settings

_log = logging.getLogger(__name__)


class Warehouse:
    """An open warehouse, whose tables are read with today's columns whichever release wrote it."""

    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection
        (about,) = connection.sql(script("questions/about")).fetchall()
        self.synthetic: bool = about[0]
        self.currency: str = about[1]
        self._table_names: list[str] = about[2]

    @cached_property
    def settings(self) -> Settings:
        """Return the settings that the warehouse was computed with."""
        stored = stored_settings(self.connection)
        if "bank_headroom" in self._table_names:
            return stored
        # Release 1.1 stored an offset of 0 for a policy that set none, which would fix its range.
        policies = {
            name: policy.overlaid({"mm_offset_share": policy.mm_offset_share or None})
            for name, policy in stored.policies.items()
        }
        return Settings.model_validate(
            stored.model_dump(exclude_unset=True) | {"policies": policies}
        )

    @cached_property
    def bank_counts(self) -> pl.DataFrame:
        """Return the number of banks in each country and year."""
        return pl.DataFrame(self.connection.sql(script("questions/bank_counts")))

    def members(self, regions: Mapping[str, tuple[str, ...]]) -> pl.DataFrame:
        """Return the countries and these regions in each year, as `areas.members` has them."""
        headlines = self.table(REPRESENTATIVE_BANKS, [*COUNTRY_YEAR, "is_headline_year"])
        return areas.members(self.bank_counts, headlines, regions)

    def warn_if_older(self, workspace: Workspace, lacks: str) -> None:
        """Warn if the warehouse is from before the release that added this table."""
        if lacks in self._table_names:
            return
        warning = (
            "An earlier baselmap made this warehouse, so these figures may differ from its tables."
        )
        if not workspace.is_snapshot:
            warning += " Run `baselmap refresh` to bring them up to date."
        _log.warning(warning)

    def chosen(self, years: pl.DataFrame) -> "ChosenYears":
        return ChosenYears(self, years)

    def table(
        self, table: Table, columns: Sequence[str] = (), query: str = "whole_table", **more: Any
    ) -> pl.DataFrame:
        """Return the rows that a query of sql/questions gives of a table, by default all."""
        names = list(columns or table.column_names)
        rows = table.empty().select(names)
        if table.name not in self._table_names:
            return rows
        parameters = {"table_name": table.name, "columns": names, **more}
        found = pl.DataFrame(self.connection.sql(script(f"questions/{query}"), params=parameters))
        rows = pl.concat([rows, found], how="diagonal")
        return rows if "policy_impacts" in self._table_names else _as_of_today(table, rows)


@dataclass(frozen=True)
class ChosenYears:
    """Some countries of an open warehouse, each in some of its years."""

    warehouse: Warehouse
    years: pl.DataFrame
    """A row for each `country` and `year`."""

    def rows(self, table: Table, columns: Sequence[str] = (), query: str = "rows") -> pl.DataFrame:
        countries, years = (self.years[name].to_list() for name in COUNTRY_YEAR)
        return self.warehouse.table(table, columns, query, countries=countries, years=years)

    def funding_reports(self) -> pl.DataFrame:
        """Return that table for these banks, with the other years in which they have accounts."""
        accounts, alone = (
            self.rows(each, (), "reporting_banks") for each in (FILINGS, KEY_METRICS)
        )
        reports = funding_reports(accounts.lazy(), alone)
        chosen = pl.struct(COUNTRY_YEAR).is_in(
            self.years.select(COUNTRY_YEAR).to_struct().implode()
        )
        return reports.filter(chosen | pl.col("total_assets_m").is_not_null())


def _as_of_today(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """Return rows of release 1.0, which read a blank core item as zero unless its whole file
    lacked it, and published no coverage, as they would be today."""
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
def selected(workspace: Workspace, country: str, year: int | None) -> Iterator[ChosenYears]:
    """Yield one country in one year, by default the latest full year of its accounts."""
    with connect(workspace) as connection:
        warehouse = Warehouse(connection)
        warehouse.warn_if_older(workspace, lacks="policy_impacts")
        if region := region_named(country, warehouse.settings.policy_rules.regions):
            raise BaselmapError(
                f"{region} is a region, and what-if takes one country. Name a country, or use "
                f"`baselmap price-policy --country {region}`."
            )
        of_accounts = warehouse.table(REPRESENTATIVE_BANKS, [*COUNTRY_YEAR, "is_headline_year"])
        members = warehouse.members({}).with_columns(
            pl.col("is_headline_year") & ~pl.col("country").is_in(of_accounts["country"].implode())
        )
        members = members.update(of_accounts, on=COUNTRY_YEAR)
        yield warehouse.chosen(chosen_years(members, country, year).select(COUNTRY_YEAR))


def chosen_years(members: pl.DataFrame, area: str | None, year: int | None) -> pl.DataFrame:
    """Return the `members` of one area or of all, in one year or each in its headline year."""
    if members.is_empty():
        raise BaselmapError("the warehouse holds no banks. See rejected_filings for the reasons.")
    if area is not None:
        names = members["area"].unique().sort().to_list()
        spellings = (area, area.strip().upper())
        name = next((each for each in spellings if each in names), None) or country_code(area)
        if name not in names:
            kind = "country or region" if members["is_region"].any() else "country"
            raise BaselmapError(
                f"the warehouse has no {kind} {area!r}. Use one of: {', '.join(names)}."
            )
        members = members.filter(area=name)
    chosen = members.filter("is_headline_year") if year is None else members.filter(year=year)
    if chosen.is_empty():
        where = "" if area is None else f" for {members['area'][0]}"
        years = ", ".join(map(str, members["year"].unique().sort()))
        raise BaselmapError(f"the warehouse has no year {year}{where}. It has {years}.")
    return chosen
