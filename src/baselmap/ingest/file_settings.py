"""The `[files."PATTERN"]` sections, in which users say how to read their files."""

import datetime
import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from baselmap.errors import unknown_name
from baselmap.ingest.fields import IGNORE, TEXTS
from baselmap.ingest.parsing.dates import DateOrder
from baselmap.ingest.parsing.names import period_in
from baselmap.ingest.parsing.numbers import DecimalMark
from baselmap.ingest.settings import (
    ColumnMap,
    Currency,
    Encoding,
    IncomePeriod,
    InputSettings,
    Unit,
    known_country,
)
from baselmap.schemas.section import Section

# A cell, as in {A1}, or a name.
PLACEHOLDER = re.compile(r"(?i)\{(?:sheet|file|folder|[a-z]{1,3}[1-9]\d*)\}")
# In place of a constant: the row with a single cell that heads each block of rows.
HEADING = "{heading}"

Shape = Literal["items_across", "items_down", "item_per_row"]
_FORMATS = {"unit", "currency", "income_period", "decimal_mark", "date_order", "encoding"}


def _as_text(given: object) -> object:
    """A year or a day needs no quotation marks."""
    return str(given) if type(given) in (int, datetime.date) else given


def _as_list(given: object) -> object:
    """A single value needs no brackets."""
    return given if isinstance(given, list | tuple) else [given]


def _known_placeholders(text: str) -> str:
    unknown = re.search(r"\{\w+\}", PLACEHOLDER.sub("", text))
    if unknown and text != HEADING:
        names = ("{sheet}", "{file}", "{folder}", HEADING)
        raise ValueError(unknown_name("placeholder", unknown[0], names))
    return text


def _is_placed(text: str) -> bool:
    return text == HEADING or PLACEHOLDER.search(text) is not None


def _heading_field(name: str) -> str:
    if name not in (*TEXTS, IGNORE):
        raise ValueError(unknown_name("column", name, (*TEXTS, IGNORE)))
    return name


Text = Annotated[str, BeforeValidator(_as_text), Field(min_length=1)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_list)]
Template = Annotated[Text, AfterValidator(_known_placeholders)]
RowNumber = Annotated[int, Field(ge=1, le=2**31)]


class FileSettings(Section):
    """A [files."PATTERN"] section. It holds over [input], [columns] and the file's own headers."""

    sheets: Texts = ()
    """The sheets to read, which may hold `*`. Unset, every sheet that has a table."""
    header_row: RowNumber | None = None
    """The row of the headers. Unset, it is found."""
    shape: Shape | None = None
    """Which way the table runs: "items_across", "items_down" or "item_per_row". Unset, across."""
    item_column: Texts = ()
    """The column that names the items, or several if they are indented. Unset, it is found."""
    value_column: Text | None = None
    """The column of the figures, in the shape "item_per_row"."""
    across: Annotated[
        tuple[Annotated[str, AfterValidator(_heading_field)], ...],
        BeforeValidator(_as_list),
        Field(min_length=1),
    ] = ("closing_date",)
    """What each row of headers holds in the shape "items_down", from the top."""
    bank: Template | None = None
    """The bank's name, or where it stands: "{sheet}", "{file}", "{folder}", a cell such as "{A1}",
    or the "{heading}" of each block of rows."""
    country: Template | None = None
    """The banks' country, or where it stands."""
    date: Template | None = None
    """The closing date, quarter or year, or where it stands. The key may also be `year`."""
    item: Template | None = None
    """The one item of a table of banks and periods, or where it stands."""
    year_end_month: Annotated[int, Field(ge=1, le=12)] | None = None
    """The month in which a fiscal year ends. It goes by the calendar year of that month."""
    unit: Unit | None = None
    """The unit of all amounts: a word such as "m" or "crore", or a number."""
    currency: Currency | None = None
    """The currency of all amounts."""
    income_period: IncomePeriod | None = None
    """What income covers: "year", "year_to_date", "half_year" or "quarter"."""
    decimal_mark: DecimalMark | None = None
    """The decimal mark, "." or ","."""
    date_order: DateOrder | None = None
    """The order of a date's parts: "dmy", "mdy" or "ymd"."""
    encoding: Encoding | None = None
    """The encoding of a text file that is not Unicode."""
    fill_down: Texts = ()
    """The columns that are typed once for each block of rows."""
    not_banks: Texts = ()
    """The names or identifiers to leave out, which may hold `*`."""
    skip_rows: Annotated[tuple[RowNumber, ...], BeforeValidator(_as_list)] = ()
    """The numbers of rows to leave out."""
    keep_rows: dict[str, Annotated[Texts, Field(min_length=1)]] = Field(default_factory=dict)
    """For a column, the values whose rows are read. Other rows are left out."""
    columns: ColumnMap = Field(default_factory=dict)
    """Which header or item is which column, as under [columns]. "column A" goes by position."""

    @property
    def is_turned(self) -> bool:
        """Whether the items run down the rows, and must be turned to run across."""
        return self.shape not in (None, "items_across")

    def over(self, settings: InputSettings) -> InputSettings:
        """Return the settings of [input] with this section's in their place."""
        return settings.model_copy(update=self.model_dump(include=_FORMATS, exclude_none=True))

    @model_validator(mode="before")
    @classmethod
    def _accept_year_for_date(cls, given: object) -> object:
        if isinstance(given, dict) and "date" not in given:
            return {"date" if key == "year" else key: value for key, value in given.items()}
        return given

    @field_validator("country")
    @classmethod
    def _require_country(cls, text: str | None) -> str | None:
        return text if text is None or _is_placed(text) else known_country(text)

    @field_validator("date")
    @classmethod
    def _require_date(cls, text: str | None) -> str | None:
        if text and not _is_placed(text) and not period_in(text):
            raise ValueError(f'{text!r} is not a date such as 2023, "2023Q4" or 2023-03-31')
        return text

    @model_validator(mode="after")
    def _require_distinct_headings(self) -> Self:
        fields = [field for field in self.across if field != IGNORE]
        if not fields or len(set(fields)) < len(fields):
            raise ValueError("across must name at least one column, and each only once")
        if self.item == HEADING:
            raise ValueError(f"item cannot be {HEADING}; use fill_down on the column of items")
        return self


FileSections = dict[str, FileSettings]
