"""Which `[files]` sections describe a file or a sheet, and what they say together.

A pattern is compared with a file's name, with the folders and archives round it, and with any run
of those. One like "book.xlsx/Data" reaches a single sheet. Letter case does not count.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from fnmatch import fnmatchcase
from typing import Any

from baselmap.errors import BaselmapError
from baselmap.ingest.file_settings import FileSections, FileSettings
from baselmap.ingest.files.sheet import quoted

_WORKBOOK = re.compile(r"(?i).*\.xls[xm]?(?=/|$)")


def sections_of_file(sections: FileSections, name: str) -> FileSections:
    """Return the sections that bear on the file, or on some of its sheets."""
    return {
        pattern: section
        for pattern, section in sections.items()
        if _matches_file(pattern, name) or sheet_pattern(pattern, name)
    }


def section_of_sheet(sections: FileSections, name: str, title: str | None = None) -> FileSettings:
    """Return the sections of a file and of one of its sheets as one. They must not disagree."""
    given: dict[tuple[str, ...], tuple[str, Any]] = {}
    for pattern, section in sections.items():
        of_sheets = sheet_pattern(pattern, name)
        if _matches_file(pattern, name) or (of_sheets and title and is_like(title, of_sheets)):
            for path, value in _entries(section):
                first, earlier = given.setdefault(tuple(map(_plain, path)), (pattern, value))
                if earlier != value:
                    raise BaselmapError(
                        f"{heading(first)} and {heading(pattern)} in baselmap.toml both describe "
                        f"{name}, and disagree about {'.'.join(path)}: {earlier!r} or {value!r}. "
                        "Remove one of the two, or narrow its pattern."
                    )
    merged: dict[str, Any] = {}
    for pattern in dict.fromkeys(pattern for pattern, _ in given.values()):
        for key, value in sections[pattern].model_dump(exclude_defaults=True).items():
            merged[key] = merged.get(key, {}) | value if isinstance(value, dict) else value
    return FileSettings(**merged)


def _entries(section: FileSettings) -> Iterator[tuple[tuple[str, ...], Any]]:
    for key, value in section.model_dump(exclude_defaults=True).items():
        if isinstance(value, dict):
            yield from (((key, header), meaning) for header, meaning in value.items())
        else:
            yield (key,), value


def sheet_pattern(pattern: str, name: str) -> str | None:
    """Return the pattern's last part, if the parts before it match this workbook."""
    of_file, _, of_sheet = _plain(pattern).rpartition("/")
    if not _WORKBOOK.fullmatch(name) or _matches_file(pattern, name):
        return None
    parts = name.split("/")
    is_match = any(is_like("/".join(parts[start:]), of_file) for start in range(len(parts)))
    return pattern.rpartition("/")[2] if is_match and of_sheet else None


def unused_patterns(sections: FileSections, names: Collection[str]) -> list[str]:
    """Return a warning for each pattern that matches none of these files or sheets."""
    files = {match[0] if (match := _WORKBOOK.match(name)) else name for name in names}
    warnings = []
    for pattern, section in sections.items():
        if not any(sections_of_file({pattern: section}, name) for name in files):
            nearest = get_close_matches(pattern, sorted(files), n=1)
            hint = f" The nearest name is {quoted(nearest[0], 200)}." if nearest else ""
            warnings.append(f"{heading(pattern)} matches no file, so it changes nothing.{hint}")
    return warnings


def is_like(text: str, pattern: str) -> bool:
    """Return whether the text is the pattern itself, or matches its `*`, `?` and `[...]`."""
    text, pattern = _plain(text), _plain(pattern)
    return text == pattern or fnmatchcase(text, pattern)


def heading(pattern: str) -> str:
    return f"[files.{quoted(pattern, 200)}]"


def _matches_file(pattern: str, name: str) -> bool:
    parts = name.split("/")
    return any(
        is_like("/".join(parts[start:end]), pattern.rstrip("/"))
        for start in range(len(parts))
        for end in range(start + 1, len(parts) + 1)
    )


def _plain(text: str) -> str:
    text = unicodedata.normalize("NFC", " ".join(text.split())).casefold()
    return re.sub(r"^(\./)+", "", text)
