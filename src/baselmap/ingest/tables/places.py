"""The columns, cells and names that a `[files]` section refers to."""

import re
from pathlib import PurePosixPath

from baselmap.errors import BaselmapError, unknown_name
from baselmap.ingest.file_settings import HEADING, PLACEHOLDER, FileSettings
from baselmap.ingest.files.sheet import Sheet, quoted
from baselmap.ingest.parsing.names import country_in, has_day, period_in
from baselmap.ingest.parsing.text import key
from baselmap.ingest.tables.headers import Vocabulary

_LETTERS = re.compile(r"(?i)column ([a-z]{1,3})")
_SUFFIXES = re.compile(r"(?i)\.[a-z][a-z0-9]{1,6}(\.gz)?$")


def column_name(index: int) -> str:
    """Return "column A" for 0, and "column AA" for 26."""
    letters = ""
    while index >= 0:
        letters = chr(ord("A") + index % 26) + letters
        index = index // 26 - 1
    return f"column {letters}"


def lettered_index(name: str) -> int | None:
    """Return 0 for "column A", and None for any other kind of name."""
    if not (match := _LETTERS.fullmatch(name)):
        return None
    index = 0
    for letter in match[1].upper():
        index = 26 * index + ord(letter) - ord("A") + 1
    return index - 1


def is_lettered(name: str) -> bool:
    return lettered_index(name) is not None


def position_of(name: str, sheet: Sheet, vocabulary: Vocabulary, setting: str) -> str:
    """Return the position of the column that has this letter, this header or this meaning."""
    headers = sheet.header.cells
    index = lettered_index(name)
    if index is not None and index < len(headers):
        return str(index)
    for at, header in enumerate(headers):
        if header and (key(header) or header) == (key(name) or name):
            return str(at)
    for at, header in enumerate(headers):
        if (meaning := vocabulary.meaning(header)) and meaning.field == name:
            return str(at)
    raise BaselmapError(
        f"{sheet.name}: {setting} in its section of baselmap.toml has an "
        f"{unknown_name('column', name, filter(None, headers))}."
    )


def constants(section: FileSettings, sheet: Sheet, file: str) -> dict[str, str]:
    """Return the bank, country and date that the section gives, as the text of their fields."""
    found = {}
    if section.bank and section.bank != HEADING:
        name = filled_in(section.bank, sheet, file, "bank")
        if section.date == section.bank and (period := period_in(name)):
            name = period.rest
        found["bank_name"] = name
    if section.country and section.country != HEADING:
        text = filled_in(section.country, sheet, file, "country")
        found["country"] = country_in(text) or _refuse(sheet, "country", text)
    if section.date and section.date != HEADING:
        text = filled_in(section.date, sheet, file, "date")
        period = period_in(text)
        when = period.text if period else _refuse(sheet, "date", text)
        found["closing_date" if has_day(when) else "year"] = when
    return found


def named_places(sheet: Sheet, file: str) -> dict[str, str]:
    """Return the text that each placeholder stands for, but for cells below the header."""
    path = PurePosixPath(file)
    places = {"sheet": sheet.title or "", "file": _SUFFIXES.sub("", path.name)}
    places["folder"] = re.sub(r"(?i)\.zip$", "", path.parent.name)
    for number, row in enumerate((*sheet.header.above, sheet.header.cells), 1):
        for index, text in enumerate(row):
            places[f"{column_name(index).removeprefix('column ')}{number}"] = text
    return {f"{{{place}}}": text for place, text in places.items() if text}


def filled_in(template: str, sheet: Sheet, file: str, setting: str) -> str:
    places = {place.casefold(): text for place, text in named_places(sheet, file).items()}

    def text_of(match: re.Match[str]) -> str:
        if text := places.get(match[0].casefold()):
            return " ".join(text.split())
        raise BaselmapError(
            f"{sheet.name} has no text for {match[0]}, which its section of baselmap.toml gives "
            f"as its {setting}. A cell must be filled, and not below the header."
        )

    return PLACEHOLDER.sub(text_of, template)


def _refuse(sheet: Sheet, setting: str, text: str) -> str:
    raise BaselmapError(
        f"{sheet.name}: its section of baselmap.toml takes the {setting} from {quoted(text)}, "
        f"which does not name exactly one. Rename it, or leave the sheet out with `sheets`."
    )
