"""A proposed section, and its text in TOML."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from baselmap.ingest.file_settings import FileSettings

Path = tuple[str, ...]
"""A key of a section, followed by the header if its value is a table, as `columns` is."""


@dataclass
class Proposal:
    """Keys to add to a section. Each that is not certain has its `doubts`, for a comment."""

    values: dict[Path, Any] = field(default_factory=dict)
    doubts: dict[Path, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    def add(self, key: str, value: Any, doubt: str = "") -> bool:
        """Add the key unless it has a value already. Return whether anything was added."""
        entries: dict[Path, Any] = (
            {(key, header): own for header, own in value.items()}
            if isinstance(value, dict)
            else {(key,): value}
        )
        new = {path: own for path, own in entries.items() if path not in self.values}
        self.values |= new
        self.doubts |= dict.fromkeys(new, doubt)
        return bool(new)

    def over(self, section: FileSettings) -> FileSettings:
        """Return the section with these keys added. Its own keys stay as they are."""
        given = section.model_dump(exclude_defaults=True)
        for (key, *header), value in self.values.items():
            if header:
                given[key] = {header[0]: value} | given.get(key, {})
            else:
                given.setdefault(key, value)
        return FileSettings(**given)

    def without_keys_of(self, section: FileSettings) -> "Proposal":
        """Return the keys that the section lacks, since two sections must not disagree."""
        given = section.model_dump(exclude_defaults=True)
        values = {
            (key, *header): value
            for (key, *header), value in self.values.items()
            if key not in given or (header and header[0] not in given[key])
        }
        return Proposal(values, self.doubts, self.remarks)


def toml_lines(pattern: str, proposal: Proposal) -> Iterator[str]:
    """Yield the section, or only its remarks if it has no key."""
    order = list(FileSettings.model_fields)
    if proposal.values:
        yield f"[files.{_value(pattern)}]"
    for path in sorted(proposal.values, key=lambda path: order.index(path[0])):
        key, *header = path
        line = f"{'.'.join((key, *map(_value, header)))} = {_value(proposal.values[path])}"
        doubt = proposal.doubts.get(path)
        yield f"{line}  {comment(f'Check: {doubt}.')}" if doubt else line
    yield from map(comment, dict.fromkeys(proposal.remarks))


def comment(text: str) -> str:
    return f"# {_printable(text)}"


def _value(value: Any) -> str:
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, int):
        return str(value)
    return '"' + _printable(re.sub(r'(["\\])', r"\\\1", value)) + '"'


def _printable(text: str) -> str:
    """Return the text with TOML's escapes for what could end a line or steer a terminal."""
    return "".join(c if c.isprintable() else escaped(c) for c in text)


def escaped(character: str) -> str:
    code = ord(character)
    if 0xD800 <= code <= 0xDFFF:  # a byte of a name that is not Unicode, which TOML cannot hold
        return "?"
    return f"\\u{code:04X}" if code <= 0xFFFF else f"\\U{code:08X}"
