"""The papers' tables as LaTeX files, which compile alone and can be read into a paper."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import Any

import jinja2

from baselmap.errors import BaselmapError
from baselmap.report.files import replacing
from baselmap.report.findings.views import Selection
from baselmap.report.paper_tables import EXHIBITS, Choice, PaperTable, Pivot, paper_tables
from baselmap.report.source import SYNTHETIC_LABEL, PublishedResults

_ALL_TABLES = "all_tables"
_FIRST_WORDS = "% Written by baselmap."
# Widths are shares of the line. A table that is too wide is split into panels.
_FIGURE_WIDTH = 0.115
_LETTER_WIDTH = 0.0105
_COLUMN_GAP = 0.02
_WIDEST_LABEL = 0.2
_FIGURE_NAME_WIDTH = 0.3

_ESCAPES = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # they could start an option
    **{character: character for character in "ßøØæÆœŒłŁı–—‘’“”€£¥§°×±…"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "−": "$-$",
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0326\u0327",
        "`'^~=u.\"rHvdcc",
        strict=True,
    )
)


@dataclass(frozen=True)
class _Row:
    """A row's labels and figures. `block` is the heading of the rows that it stands among."""

    labels: Sequence[str]
    figures: Sequence[str]
    status: str = ""
    block: str = ""


@dataclass(frozen=True)
class _Panel:
    """As many of a table's columns as fit the page."""

    label_columns: list[tuple[str, float]]  # heading and width
    groups: list[tuple[str, int]]  # heading and number of columns
    columns: list[tuple[str, str]]  # heading and status
    rows: list[_Row]
    scope: str = ""

    @property
    def width(self) -> float:
        labels = sum(width + _COLUMN_GAP for _, width in self.label_columns)
        return round(labels + len(self.columns) * _FIGURE_WIDTH - _COLUMN_GAP, 3)


def write_latex(results: PublishedResults, choice: Choice, folder: Path) -> list[Path]:
    """Write a file for each table that has figures, and one with all of them. Return the paths."""
    exhibits = [exhibit for exhibit in EXHIBITS if not exhibit.lists_banks]
    tables = list(paper_tables(Selection(results, choice.year), choice, exhibits))
    if not tables:
        raise BaselmapError("the warehouse has no figures for the papers' tables.")
    contents = {folder / f"{table.exhibit.query}.tex": [table] for table in tables}
    contents[folder / f"{_ALL_TABLES}.tex"] = tables
    for path in contents:
        if path.is_file() and not path.read_bytes().startswith(_FIRST_WORDS.encode()):
            raise BaselmapError(
                f"{path} exists and is not from an earlier export. Move it, or name another "
                "folder with --output."
            )
    for path, own_tables in contents.items():
        text = _template().render(
            first_words=_FIRST_WORDS,
            tables=[(table, list(_panels(table))) for table in own_tables],
            warning=SYNTHETIC_LABEL if results.info["synthetic"] else "",
            provenance=results.provenance,
            figure_width=round(_FIGURE_WIDTH - _COLUMN_GAP, 3),
        )
        with replacing(path) as draft:
            draft.write_text(text, "utf-8", newline="\n")
    return list(contents)


def escaped(text: object) -> str:
    """Return LaTeX that prints the text, whatever it holds."""
    words = unicodedata.normalize("NFC", str(text)).split()
    latex = " ".join("".join(map(_escaped_character, word)) for word in words)
    return re.sub(r"(?<=[-',`!?])(?=[-',`])", "{}", latex)  # or -- would be joined into a dash


def _escaped_character(character: str) -> str:
    if character in _ESCAPES:
        return _ESCAPES[character]
    if character.isascii() and character.isprintable():
        return character
    letter, *accents = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and all(accent in _ACCENTS for accent in accents):
        for accent in accents:
            letter = f"\\{_ACCENTS[accent]}{{{letter}}}"
        return letter
    shown = character if character.isprintable() else ""
    return f"\\baselmapchar{{{ord(character):04X}}}{{{shown}}}"


def _panels(table: PaperTable) -> Iterator[_Panel]:
    if table.exhibit.countries_across:
        return _countries_across(table.pivot)
    return _countries_down(table.pivot)


def _countries_down(pivot: Pivot) -> Iterator[_Panel]:
    """To save width, a policy heads its rows, and a label that all rows share joins the title."""
    labels = {
        heading: [_label(row[at]) for row in pivot.rows]
        for at, heading in enumerate(pivot.label_headings)
    }
    blocks = labels.pop("Policy", [""] * len(pivot.rows))
    shared = [name for name in ("Year", "Country") if len(set(labels.get(name, ()))) == 1]
    scope = [labels.pop(name)[0] for name in shared if len(labels) > 1]
    row_labels = list(zip(*labels.values(), strict=True))
    label_columns = [
        (heading, _label_width([*heading.split(), *texts])) for heading, texts in labels.items()
    ]
    room = 1 - sum(width + _COLUMN_GAP for _, width in label_columns)
    for part in _parts([block for block, _, _ in pivot.figures], room):
        decimals = {len(pivot.label_headings) + at: pivot.figures[at][2] for at in part}
        rows = [
            _Row(own, [_figure(row[at], count) for at, count in decimals.items()], row[-1], block)
            for row, block, own in zip(pivot.rows, blocks, row_labels, strict=True)
        ]
        yield _Panel(
            label_columns,
            _runs([pivot.figures[at][0] for at in part]),
            [(pivot.figures[at][1], "") for at in part],
            sorted(rows, key=lambda row: row.block),
            ", ".join(reversed(scope)),
        )


def _countries_across(pivot: Pivot) -> Iterator[_Panel]:
    for part in _parts([row[0] for row in pivot.rows], 1 - _FIGURE_NAME_WIDTH):
        cases = [pivot.rows[at] for at in part]
        rows = [
            _Row([label], [_figure(case[at], decimals) for case in cases], block=block)
            for at, (block, label, decimals) in enumerate(pivot.figures, len(pivot.label_headings))
        ]
        yield _Panel(
            [("", round(_FIGURE_NAME_WIDTH - _COLUMN_GAP, 3))],
            _runs([case[0] for case in cases]),
            [(_label(case[1]), case[-1]) for case in cases],
            rows,
        )


def _parts(groups: list[str], room: float) -> list[list[int]]:
    """Return the positions of each panel's columns. A group joins the first with room for it."""
    most = max(int(room / _FIGURE_WIDTH), 1)
    parts: list[list[int]] = []
    for _, run in groupby(range(len(groups)), key=groups.__getitem__):
        positions = list(run)
        for start in range(0, len(positions), most):
            piece = positions[start : start + most]
            with_room = [part for part in parts if len(part) + len(piece) <= most]
            if with_room:
                with_room[0].extend(piece)
            else:
                parts.append(piece)
    return parts


def _runs(headings: list[str]) -> list[tuple[str, int]]:
    return [(heading, len(list(run))) for heading, run in groupby(headings)]


def _label_width(texts: list[str]) -> float:
    return round(min(_LETTER_WIDTH * (max(map(len, texts)) + 3), _WIDEST_LABEL), 3)


def _label(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _figure(value: Any, decimals: int) -> str:
    if value is None:
        return ""
    if isinstance(value, str):
        return escaped(value)
    return f"{value:z,.{decimals}f}".replace("-", "$-$")


@cache
def _template() -> jinja2.Template:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        block_start_string="((*",
        block_end_string="*))",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="((#",
        comment_end_string="#))",
        trim_blocks=True,
        keep_trailing_newline=True,
        undefined=jinja2.StrictUndefined,
    )
    templates.filters["tex"] = escaped
    return templates.get_template("tables.tex.jinja")
