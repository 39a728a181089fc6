"""What has been read from one table of a file, and how."""

from dataclasses import dataclass, field

import polars as pl

from baselmap.ingest.fields import MAIN_ACCOUNTS, usable_formulas
from baselmap.ingest.file_settings import FileSections
from baselmap.ingest.files.sheet import ROW, as_text
from baselmap.ingest.settings import ColumnMap, InputSettings

# Columns that statements carry while they are being read.
BAD_CELL = "bad_cell"
# What stands in place of a date that cannot be read, such as "Total".
BAD_DATE = "bad_date"
COUNTRY_TEXT = "country_text"
# The year as written: a vendor's 2019 may close in March 2020.
YEAR_TEXT = "year_text"
# The 1 of a vendor's "Year - 1".
YEARS_BACK = "years_back"

SKIPPED = "skipped"
_LONGEST_BAD_TEXT = 80
_STAND_INS = {"bank_id": "bank_name", "closing_date": "year"}


@dataclass(frozen=True)
class ReadOptions:
    """The settings that bear on how one file is read: [input], [columns] and its [files]."""

    input: InputSettings
    columns: ColumnMap
    sections: FileSections = field(default_factory=dict)


@dataclass
class Reading:
    """`statements` has a column for each field at hand, with amounts in millions.

    `fields` are those that have a header. `headers` pairs each used header with its field, and
    `constants` are the fields that no column gives. `facts` are this table's entries in
    `source_files`. Only tables that `may_be_split` are
    joined with others.
    """

    name: str
    layout: str
    statements: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema={ROW: pl.Int64}))
    fields: set[str] = field(default_factory=set)
    headers: list[tuple[str, str]] = field(default_factory=list)
    constants: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    facts: dict[str, object] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    sha256: str = ""
    may_be_split: bool = False
    has_row_per_bank: bool = False
    may_hold_non_banks: bool = False
    joined_to: "Reading | None" = None

    @property
    def available(self) -> set[str]:
        """The fields, and those that follow from them."""
        derived = {formula.column for formula in usable_formulas(self.fields)}
        stood_in = {name for name, other in _STAND_INS.items() if other in self.fields}
        return self.fields | derived | stood_in

    @property
    def holds_only_reports(self) -> bool:
        """Whether its statements are key-metrics reports, which need no total assets."""
        if "total_assets" in self.fields:
            return False
        # RWA beside other accounts, or joined to them, is part of accounts that lack their total.
        stands_alone = self.available.isdisjoint(MAIN_ACCOUNTS) and not self.joined_to
        return "leverage_exposure" in self.fields or ("rwa" in self.fields and stands_alone)

    @property
    def missing(self) -> list[str]:
        required = ["bank_id", "country", "closing_date"]
        if not self.holds_only_reports:
            required.append("total_assets")
        return [name for name in required if name not in self.available]


def skipped(name: str, reason: str | None) -> Reading:
    """A file or sheet that is not read. Without a reason there is no warning."""
    return Reading(name, SKIPPED, warnings=[f"not read, since {reason}"] if reason else [])


def bad_cells(header: str, cells: pl.Series, is_bad: pl.Series) -> list[pl.Expr]:
    """For `BAD_CELL`: the header and text of the filled cells that are bad. Empty if none is."""
    if not (is_bad & cells.is_not_null()).any():
        return []
    text = pl.lit(as_text(cells).str.slice(0, _LONGEST_BAD_TEXT))
    return [pl.when(is_bad).then(f"{' '.join(header.split())}: " + text)]
