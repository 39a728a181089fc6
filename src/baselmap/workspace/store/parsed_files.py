"""Parsed inbox files in the store, so that a refresh parses only those that changed."""

import ast
from collections import defaultdict
from dataclasses import fields

import polars as pl

from baselmap.ingest.files.inbox import InboxFile
from baselmap.ingest.reading import Reading, ReadOptions
from baselmap.ingest.statements import FileGroup, read_group
from baselmap.workspace.code_version import digest, software_version
from baselmap.workspace.refreshes.inputs import Inputs, settings_text
from baselmap.workspace.store.files import Record, Store

_PLAIN_FIELDS = "plain fields"


class ParsedFiles:
    """Reads the inbox for one step, and notes what that took."""

    def __init__(self, store: Store, inputs: Inputs) -> None:
        self.keys: list[str] = []
        """The records that hold the readings."""
        self.parsed_names: set[str] = set()
        """The files that were parsed, and not taken from the store."""
        self._store, self._inputs = store, inputs
        self._files_by_checksum: defaultdict[str, list[InboxFile]] = defaultdict(list)
        for file in inputs.files:
            self._files_by_checksum[file.sha256].append(file)

    def read(self, group: FileGroup, options: ReadOptions) -> list[Reading]:
        """Return the group's readings. It is parsed only if its files or the options changed."""
        key = digest([software_version(), group.key, settings_text(options)])
        self.keys.append(key)
        record = self._store.find(key)
        if record and (readings := self._load(record)) is not None:
            return readings
        readings = read_group(group, options)
        files = [file for each in set(group.checksums) for file in self._files_by_checksum[each]]
        self._inputs.require_unchanged(files)
        self.parsed_names.update(file.name for file in files)
        self._save(key, readings)
        return readings

    def _save(self, key: str, readings: list[Reading]) -> None:
        """Store frames as Arrow and the rest as Python literals, since a pickle could run code."""
        files, plain = {}, []
        for index, reading in enumerate(readings):
            values = {each.name: getattr(reading, each.name) for each in fields(reading)}
            frames = [name for name, value in values.items() if isinstance(value, pl.DataFrame)]
            for name in frames:
                files[f"{index}.{name}"] = [self._store.add_file(values.pop(name).write_ipc)]
            plain.append((values, frames))
        if _survives_as_literal(plain):
            files[_PLAIN_FIELDS] = [self._store.add_bytes(ascii(plain).encode())]
            self._store.add_record(key, Record(files=files))

    def _load(self, record: Record) -> list[Reading] | None:
        """Return the stored readings, or None if the record lacks a part."""
        paths = {name: self._store.path(checksums[0]) for name, checksums in record.files.items()}
        readings = []
        try:
            plain = ast.literal_eval(paths[_PLAIN_FIELDS].read_text("ascii"))
            for index, (values, frames) in enumerate(plain):
                for name in frames:
                    with paths[f"{index}.{name}"].open("rb") as file:
                        values[name] = pl.read_ipc(file)
                readings.append(Reading(**values))
        except KeyError:
            return None
        return readings


def _survives_as_literal(value: object) -> bool:
    try:
        return bool(ast.literal_eval(ascii(value)) == value)
    except (ValueError, SyntaxError):
        return False
