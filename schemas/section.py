"""The base of every section of the settings."""

from typing import Annotated, Any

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


def _took_boolean_for_number(given: object, value: object) -> bool:
    """Return whether validation made 1 of true or 0 of false, at any depth of the value."""
    if isinstance(given, dict) and isinstance(value, dict):
        return any(map(_took_boolean_for_number, given.values(), value.values()))
    if isinstance(given, list | tuple) and isinstance(value, list | tuple):
        return any(map(_took_boolean_for_number, given, value))
    return isinstance(given, bool) and type(value) in (int, float)


def explain(error: ValidationError) -> str:
    """Return a validation error as short lines, each naming its key."""
    lines = []
    for problem in error.errors(include_url=False):
        key = ".".join(str(part) for part in problem["loc"])
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] not in ("value_error", "missing"):
            message += f" (it is {problem['input']!r})"
        lines.append(f"{key}: {message}" if key else message)
    return "\n".join(lines)
