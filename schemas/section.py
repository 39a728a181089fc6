"""The base of every section of the settings."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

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
