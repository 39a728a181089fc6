"""Write the generated part of the reference pages: everything after their marker line."""

import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, get_args

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from baselmap.models.scenario import Parameter, Scenario, built_in_scenarios, calibrations
from baselmap.replication.ledger import headlines, ledger, totals
from baselmap.schemas.buckets import BUCKETS
from baselmap.schemas.catalogue import all_tables
from baselmap.workspace.settings import Settings

DOCS = Path(__file__).parent
MARKER = "<!-- The rest is written by `make docs`. -->\n"


def pages() -> dict[Path, str]:
    """Each page with its generated part brought up to date."""
    parts = {"tables.md": _tables(), "settings.md": _settings(), "replication.md": _replication()}
    return {
        DOCS / name: (DOCS / name).read_text("utf-8").split(MARKER)[0]
        + "\n".join([MARKER, *(f"{block}\n" for block in blocks)])
        for name, blocks in parts.items()
    }


def _markdown_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Iterable[object]) -> str:
        texts = (" ".join(str(cell).split()).replace("|", r"\|") for cell in cells)
        return "| " + " | ".join(texts) + " |"

    return "\n".join([line(header), "|---" * len(header) + "|", *map(line, rows)])


def _tables() -> Iterator[str]:
    described: dict[object, str] = {}
    for name, table in sorted(all_tables().items(), key=lambda entry: _table_order(entry[0])):
        if not table.published:
            continue
        yield f"### {name}"
        key = ", ".join(f"`{column}`" for column in table.key_names)
        yield table.description + (f" Key: {key}." if key else "")
        if (alike := described.setdefault(table.values, name)) != name:
            yield f"The other columns are those of [{alike}](#{alike})."
            continue
        rows = ((f"`{column.name}`", column.kind, column.description) for column in table.columns)
        yield _markdown_table(("Column", "Type", "Meaning"), rows)


def _table_order(name: str) -> tuple[bool, str]:
    """The tables of groups and of the long run come last, so they refer to the main ones."""
    return name.startswith(("group_", "long_run_")), name


def _settings() -> Iterator[str]:
    for name, field in Settings.model_fields.items():
        yield from _section(name, field)
    yield "## Scenarios"
    yield (
        "`[scenarios.NAME]` takes `base` and these keys, and `[scenarios.NAME.countries.CODE]` "
        "takes these keys. A star marks an assumption of ours."
    )
    scenarios = built_in_scenarios()
    rows = (
        (f"`{key}`", *(_shown(values.get(key)) for values in scenarios.values()), field.description)
        for key, field in Scenario.model_fields.items()
    )
    yield _markdown_table(("Key", *scenarios, "Meaning"), rows)
    yield "## Calibrations"
    yield "The factors, in per cent. `factors_pct` takes these buckets."
    factors = calibrations()
    rows = ((f"`{name}`", *(_shown(own[name]) for own in factors.values())) for name in BUCKETS)
    yield _markdown_table(("Bucket", *factors), rows)


def _section(name: str, field: FieldInfo) -> Iterator[str]:
    """A section's keys, then the sections within it."""
    if (model := _model_in(field.annotation)) is None:
        return
    if model is not field.annotation:
        name += '."PATTERN"' if name == "files" else ".NAME"
    yield f"## [{name}]"
    fields = model.model_fields
    plain = {key: entry for key, entry in fields.items() if not _model_in(entry.annotation)}
    rows = ((f"`{key}`", _default(entry), entry.description) for key, entry in plain.items())
    yield _markdown_table(("Key", "Default", "Meaning"), rows)
    for key, entry in fields.items():
        yield from _section(f"{name}.{key}", entry)


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_model_in, get_args(annotation))), None)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    return "" if value in (None, {}, (), []) else f"`{json.dumps(value)}`"


def _shown(parameter: Parameter | None) -> str:
    if parameter is None:
        return ""
    value = parameter.value
    text = f"{len(value)} levers" if isinstance(value, list) else json.dumps(value).strip('"')
    return text + r"\*" * parameter.is_assumption


def _replication() -> Iterator[str]:
    rows = ledger()
    counts = totals(rows).drop("failed")
    yield "## Headline results"
    yield _markdown_table(
        ("Paper", "Result", "Published", "Ours", "Verdict"),
        (
            (paper, result, f"{published:g}", "" if ours is None else f"{ours:g}", verdict)
            for paper, result, published, ours, verdict in headlines(rows).rows()
        ),
    )
    yield "## Totals"
    yield _markdown_table([name.capitalize() for name in counts.columns], counts.rows())
    for (paper,), own in rows.drop_nulls("note").group_by("paper", maintain_order=True):
        yield f"## {paper}"
        reasons = own.group_by("verdict", "note", maintain_order=True)
        yield _markdown_table(
            ("Exhibits", "Figures", "Verdict", "Why"),
            (
                (", ".join(alike["exhibit"].unique(maintain_order=True)), alike.height, *reason)
                for reason, alike in reasons
            ),
        )


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8", newline="\n")
