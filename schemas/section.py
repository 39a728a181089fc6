"""The base of every section of the settings, which can tell what was read from it."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from baselmap.errors import unknown_name

Share = Annotated[float, Field(ge=0, le=1)]
Reads = set[tuple[str, str]]
"""Attributes that were read, each with the name of its section's class."""

_watchers: list[Reads] = []  # not per thread, so that a step's own threads are watched too


class Section(BaseModel):
    """Frozen, finite and closed: an unknown key is an error that names the nearest valid one.

    A docstring under a field is that setting's documentation.
    """

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(unknown_name("key", str(key), cls.model_fields))
        return given

    @field_validator("*", mode="wrap")
    @classmethod
    def _refuse_booleans_for_numbers(
        cls, given: Any, validate: ValidatorFunctionWrapHandler
    ) -> Any:
        value = validate(given)
        if _took_boolean_for_number(given, value):
            raise ValueError("give a number, not true or false")
        return value

    if not TYPE_CHECKING:  # mypy would take this to allow any attribute

        def __getattribute__(self, name):
            for reads in _watchers:
                reads.add((type(self).__name__, name))
            return super().__getattribute__(name)


def _took_boolean_for_number(given: object, value: object) -> bool:
    """Return whether validation made 1 of true or 0 of false, at any depth of the value."""
    if isinstance(given, dict) and isinstance(value, dict):
        return any(map(_took_boolean_for_number, given.values(), value.values()))
    if isinstance(given, list | tuple) and isinstance(value, list | tuple):
        return any(map(_took_boolean_for_number, given, value))
    return isinstance(given, bool) and type(value) in (int, float)


@contextmanager
def watching_reads() -> Iterator[Reads]:
    """Note every attribute that is read from any section.

    Whatever takes a section whole, such as a dump, copy, hash or comparison, reads `__dict__`.
    """
    reads: Reads = set()
    _watchers.append(reads)
    try:
        yield reads
    finally:
        _watchers[:] = [other for other in _watchers if other is not reads]


def explain(error: ValidationError) -> str:
    """A validation error as short lines, each naming its key."""
    lines = []
    for problem in error.errors(include_url=False):
        key = ".".join(str(part) for part in problem["loc"])
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] not in ("value_error", "missing"):
            message += f" (it is {problem['input']!r})"
        lines.append(f"{key}: {message}" if key else message)
    return "\n".join(lines)
