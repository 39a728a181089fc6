"""The public surface, one promise per line. As a program, it pins the new ones."""

import inspect
from enum import Enum
from pathlib import Path
from typing import get_args

import typer
from pydantic import BaseModel

import baselmap
from baselmap.cli.app import app
from baselmap.models.nsfr.ladder import LEVERS
from baselmap.models.scenario import Scenario, built_in_scenarios, calibrations
from baselmap.models.shortfall.thresholds import resolve_thresholds
from baselmap.schemas.buckets import BUCKETS
from baselmap.workspace.settings import Settings
from baselmap.workspace.warehouse.building import published_tables

PINNED = Path(__file__).with_suffix(".txt")


def current():
    return {*_python(baselmap), *_commands(), *_settings(), *_tables()}


def pinned():
    return set(PINNED.read_text("utf-8").splitlines())


def _python(module):
    for name in module.__all__:
        member, path = getattr(module, name), f"python {module.__name__}.{name}"
        yield path
        if inspect.ismodule(member):
            yield from _python(member)
        elif member is not baselmap.BaselmapError:
            for position, parameter in enumerate(inspect.signature(member).parameters.values()):
                place = position if parameter.kind is parameter.POSITIONAL_OR_KEYWORD else "keyword"
                optional = parameter.default is not parameter.empty
                yield f"{path}({place}: {parameter.name}{'=' * optional})"


def _commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            yield from (f"command {name} {spelling}" for spelling in parameter.opts)
            if isinstance(parameter.default, Enum):
                option, choices = parameter.opts[0], type(parameter.default)
                yield from (f"command {name} {option} {choice.value}" for choice in choices)


def _settings():
    yield from _keys("setting ", Settings)
    yield from _keys("setting scenarios.", Scenario)
    names = {
        "scenario": built_in_scenarios(),
        "calibration": calibrations(),
        "bucket": BUCKETS,
        "lever": LEVERS,
        "thresholds": resolve_thresholds({}),
    }
    yield from (f"built-in {kind} {name}" for kind, known in names.items() for name in known)


def _keys(prefix, annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        for key, field in annotation.model_fields.items():
            yield prefix + key
            yield from _keys(f"{prefix}{key}.", field.annotation)
    for inner in get_args(annotation):
        yield from _keys(prefix, inner)


def _tables():
    for table in published_tables():
        yield f"table {table.name} ({', '.join(table.key_names)})"
        yield from (f"table {table.name}.{column.name} {column.kind}" for column in table.columns)


if __name__ == "__main__":
    PINNED.write_text("".join(f"{line}\n" for line in sorted(pinned() | current())), "utf-8")
