"""One package of the hub: a zip, or its folder, with a bank's report of one date and module."""

import csv
import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from baselmap.errors import BaselmapError
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.sheet import quoted
from baselmap.ingest.sources.registers import Download, as_date

DOWNLOAD = Download("that bank's package from the EBA's Pillar 3 Data Hub")

_CONTENT_FOLDERS = ("reports", "meta-inf")
_MARKS_OF_A_PACKAGE = ("reports/report.json", "meta-inf/reportpackage.json")
_OFFICIAL_NAME = re.compile(
    r"(?i)[0-9A-Z]{20}\.(?:CON|IND)_(?P<country>[A-Z]{2})_PILLAR3\d*_(?P<module>[A-Z0-9]+)"
    r"_\d{4}-\d\d-\d\d_(?P<timestamp>\d+)"
)
_MODULE_IN_REPORT = re.compile(r"/mod/(\w+)\.json")
_ENTITY = re.compile(r"(?i)(?:\w+:)?([0-9A-Z]{20})(?:\.(\w+))?")
_CURRENCY = re.compile(r"(?:iso4217:)?([A-Z]{3})")
_TEMPLATE = re.compile(r"reports/(k_\d+\.\d+).*\.csv")


@dataclass
class Package:
    """`files` are named by their path inside the package, in lower case."""

    folder: str
    files: dict[str, Part]
    warnings: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """The name of its zip, if the folder only repeats that, else the name of its folder."""
        outer, _, own = self.folder.rpartition("/")
        return outer if outer.endswith(f"{own}.zip") else self.folder or "reports"

    def in_name(self, piece: str) -> str | None:
        """Return the country, module or timestamp from the innermost name that the hub gave."""
        names = list(_OFFICIAL_NAME.finditer(self.folder))
        return names[-1][piece].upper() if names else None

    def module(self) -> str:
        if module := self.in_name("module"):
            return module
        if found := _MODULE_IN_REPORT.search(self._text("reports/report.json")):
            return found[1].upper()
        raise DOWNLOAD.cut_off(f"{self.name} does not say which module it holds")

    def templates(self) -> list[tuple[str, str]]:
        """Return the template and the path of each table. A template may have several."""
        return [(found[1], path) for path in self.files if (found := _TEMPLATE.fullmatch(path))]

    def heading(self) -> "Heading":
        path = "reports/parameters.csv"
        given = {name: value for _, name, value in self._pairs(path, "name", "value")}
        entity = _ENTITY.fullmatch(given.get("entityID", ""))
        day = as_date(given.get("refPeriod", ""))
        currency = _CURRENCY.fullmatch(given.get("baseCurrency", ""))
        if not (entity and day and currency):
            lacked = "entityID" if not entity else "refPeriod" if not day else "baseCurrency"
            raise DOWNLOAD.cut_off(f"{self.files[path].name} has no valid {lacked}")
        is_consolidated = (entity[2] or "").upper() != "IND"
        return Heading(entity[1].upper(), is_consolidated, day, currency[1])

    def figures(self, rows: Mapping[str, Mapping[str, str]]) -> dict[str, float]:
        """Return the figure of each row. `rows` names the wanted datapoints of each template."""
        found: defaultdict[str, set[float]] = defaultdict(set)
        for template, path in self.templates():
            if template not in rows:
                continue
            for number, datapoint, text in self._pairs(path, "datapoint", "factValue"):
                if datapoint not in rows[template] or not text:
                    continue
                if (figure := _number(text)) is not None:
                    found[rows[template][datapoint]].add(figure)
                else:
                    self.warnings.append(
                        f"{path}, row {number}: {quoted(text)} is not a number, so it is missing"
                    )
        for row, figures in found.items():
            if len(figures) > 1:
                self.warnings.append(f"it gives {row} two different figures, so it is missing")
        return {row: figures.pop() for row, figures in found.items() if len(figures) == 1}

    def _pairs(self, path: str, key: str, value: str) -> list[tuple[int, str, str]]:
        """Return the number of each row of a table, with its cells under the two headers."""
        reader = csv.reader(self._text(path).splitlines())
        name = self.files[path].name
        try:
            header = [cell.strip() for cell in next(reader, [])]
            rows = [(reader.line_num, row) for row in reader if any(row)]
        except csv.Error as error:
            raise DOWNLOAD.cut_off(f"{name}, row {reader.line_num}, cannot be read") from error
        if key not in header or value not in header:
            raise DOWNLOAD.cut_off(f"{name} lacks the header {key},{value}")
        key_at, value_at = header.index(key), header.index(value)
        for number, row in rows:
            if len(row) <= max(key_at, value_at) or any(row[len(header) :]):
                raise DOWNLOAD.cut_off(f"{name}, row {number}, does not fit its headers")
        return [(number, row[key_at].strip(), row[value_at].strip()) for number, row in rows]

    def _text(self, path: str) -> str:
        if path not in self.files:
            raise DOWNLOAD.cut_off(f"{self.name} has no {path}")
        return self.files[path].content().decode("utf-8-sig", "replace")


@dataclass(frozen=True)
class Heading:
    """Whose report a package holds, as its parameters say."""

    lei: str
    is_consolidated: bool
    closing_date: date
    currency: str


def packages_among(parts: list[Part]) -> list[Package]:
    """Return the packages in order of name. Their paths tell them, so no file is opened."""
    folders: defaultdict[str, dict[str, Part]] = defaultdict(dict)
    for part in parts:
        above, _, file = part.name.rpartition("/")
        folder, _, inner = above.rpartition("/")
        if inner.lower() in _CONTENT_FOLDERS:
            folders[folder][f"{inner}/{file}".lower()] = part
    return [
        Package(folder, files)
        for folder, files in sorted(folders.items())
        if any(mark in files for mark in _MARKS_OF_A_PACKAGE) or _OFFICIAL_NAME.search(folder)
    ]


def refuse_loose_table(part: Part) -> None:
    if part.start.removeprefix(b"\xef\xbb\xbf").startswith(b"datapoint,factValue"):
        raise BaselmapError(
            f"{part.name} is one table of a Pillar 3 package, and names no bank, date or currency. "
            "Use the whole zip as it was downloaded from the EBA's Pillar 3 Data Hub."
        )


def _number(text: str) -> float | None:
    try:
        number = float(text)
    except ValueError:
        return None
    return number if math.isfinite(number) else None
