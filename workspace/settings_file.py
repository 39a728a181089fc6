"""Reading baselmap.toml."""

import tomllib
from pathlib import Path

from pydantic import ValidationError

from baselmap.errors import BaselmapError
from baselmap.schemas.section import explain
from baselmap.workspace.settings import Settings


def load_settings(path: Path) -> Settings:
    """The file's settings, or the defaults where there is no file."""
    if not path.exists():
        return Settings()
    try:
        return Settings.model_validate(tomllib.loads(path.read_text("utf-8-sig")))
    except tomllib.TOMLDecodeError as error:
        raise BaselmapError(f"{path.name} is not valid TOML: {error}") from error
    except ValidationError as error:
        raise BaselmapError(f"{path.name}: {explain(error)}") from error
